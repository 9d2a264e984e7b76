package job

import (
	"bytes"
	"fmt"
	"io"
)

// readsStdin reports whether the job's data is standard input.
func (j *Job) readsStdin() bool {
	data := j.Flags.Lookup("data")
	return data != nil && data.Value.String() == "-"
}

// input returns standard input, which a launcher gives to rank 0 alone, on every rank.
func (j *Job) input() (_ io.Reader, err error) {
	if j.Ranks == nil || !j.readsStdin() {
		return j.Stdin, nil
	}
	var content []byte
	if j.Ranks.Leads() && j.Stdin != nil {
		if content, err = io.ReadAll(j.Stdin); err != nil {
			return nil, fmt.Errorf("standard input: %w", err)
		}
	}
	content, err = j.Ranks.Share(content)
	return bytes.NewReader(content), err
}
