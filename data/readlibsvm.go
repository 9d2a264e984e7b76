package data

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/nestgrad/nestgrad/data/internal/libsvm"
	"github.com/nestgrad/nestgrad/data/internal/store"
	"github.com/nestgrad/nestgrad/data/internal/tabular"
	"github.com/nestgrad/nestgrad/data/internal/textfile"
)

// labelName is the name of a LIBSVM file's target.
const labelName = "label"

// A sparseFile holds the rows of a LIBSVM file, at first with its own indices.
type sparseFile struct {
	rows     store.Sparse
	target   []float64 // nil if the labels are not wanted
	labels   libsvm.Labels
	highest  int // index, or -1 if there is none
	zeroLine int // the first line with index 0, or 0
}

func scanLIBSVM(src source, labelled bool) (*sparseFile, error) {
	f, r := &sparseFile{highest: -1}, libsvm.NewReader(src.lines, src.settings.Missing)
	for r.Next() {
		if labelled {
			y, err := f.labels.Add(r)
			if err != nil {
				return nil, err
			}
			f.target = append(f.target, y)
		}
		if n := len(r.Index); n > 0 {
			f.highest = max(f.highest, int(r.Index[n-1]))
			if r.Index[0] == 0 && f.zeroLine == 0 {
				f.zeroLine = r.Line
			}
		}
		f.rows.Add(r.Index, r.Value)
	}
	if r.Err() == nil && f.rows.Len() == 0 {
		return nil, tabular.ErrNoRows
	}
	return f, r.Err()
}

// readLIBSVM reads a LIBSVM file to train on.
func readLIBSVM(src source, o Options) (*Table, error) {
	switch {
	case o.Target != "" && fold(o.Target) != labelName:
		return nil, fmt.Errorf("the target of a LIBSVM file is its label, not %q; leave out Options.Target, or set Format.Kind to table if this is not a LIBSVM file", o.Target)
	case o.Weights != "":
		return nil, errors.New("a LIBSVM file has no column of weights; leave out Options.Weights, or save the rows as a table")
	case o.Groups != "":
		return nil, errors.New("a LIBSVM file has no column of groups; leave out Options.Groups, or save the rows as a table")
	case len(o.Format.Categorical) > 0:
		return nil, errors.New("the features of a LIBSVM file are numbers; leave out Format.Categorical")
	}
	f, err := scanLIBSVM(src, !o.NoTarget)
	if err != nil {
		return nil, err
	}
	if f.highest < 0 {
		return nil, errors.New("no line has an index:value pair; set Format.Kind to table if this is not a LIBSVM file")
	}
	s := Schema{ZeroBased: f.zeroLine > 0, Missing: slices.Clone(o.Format.Missing)}
	s.Numbered = f.highest + 1 - s.firstIndex()
	if !o.NoTarget {
		s.Target = labelName
	}
	if len(o.Features) > 0 {
		if s, err = s.Select(o.Features...); err != nil {
			return nil, fmt.Errorf("Options.Features: %w", err)
		}
	}
	f.renumber(s)
	missing, total := f.gaps(s), f.rows.Len()
	notices, err := missing.dropped(total)
	if err != nil {
		return nil, err
	}
	f.dropGaps()
	if s.ZeroBased {
		notices = append(notices, fmt.Sprintf("line %d has the index 0, so feature 1 is index 0, feature 2 is index 1, and so on", f.zeroLine))
	}
	t := newSparseTable(s, &f.rows, f.target, notices)
	if t.labels, err = f.labels.Finish(f.target); err != nil {
		return nil, err
	}
	return t, nil
}

// readLIBSVMLike reads a LIBSVM file to predict on.
func readLIBSVMLike(src source, s Schema) (*Table, error) {
	if !s.fromLIBSVM() {
		return nil, fmt.Errorf("this is a LIBSVM file, but the model takes a table with the columns %s; give such a table, or set Format.Kind to table if this is one", newDirectory(s.Columns))
	}
	f, err := scanLIBSVM(src, false)
	if err != nil {
		return nil, err
	}
	if f.zeroLine > 0 && !s.ZeroBased {
		return nil, textfile.Errorf(f.zeroLine, "there is an index 0, but the training file's indices start at 1; number the features of both files alike")
	}
	var notices []string
	if last := s.Numbered - 1 + s.firstIndex(); s.Numbered > 0 && f.highest > last {
		notices = append(notices, fmt.Sprintf("ignored the indices above %d, up to %d, which training did not see", last, f.highest))
	}
	if f.highest < 0 {
		notices = append(notices, "no line has an index:value pair, so all features are 0")
	} else if s.ZeroBased && f.zeroLine == 0 {
		notices = append(notices, "took the indices to start at 0, as in the training file, though no line has the index 0")
	}
	f.renumber(s)
	return newSparseTable(s, &f.rows, nil, append(notices, f.gaps(s).kept(f.rows.Len())...)), nil
}

// firstIndex returns the index with which a LIBSVM file writes feature 1.
func (s Schema) firstIndex() int {
	if s.ZeroBased {
		return 0
	}
	return 1
}

// renumber turns the file's indices into those of the schema's features, and
// removes zeros and the values that the schema does not use.
func (f *sparseFile) renumber(s Schema) {
	type entry struct {
		index int32
		value float64
	}
	first, chosen := int32(s.firstIndex()), map[int32]int32{}
	for k, c := range s.Columns {
		chosen[int32(c.Position-1)] = int32(k)
	}
	var entries []entry
	f.rows.Rewrite(func(_ int, index []int32, value []float64) int {
		entries = entries[:0]
		for k, j := range index {
			j, used := j-first, int(j-first) < s.Numbered
			if s.Numbered == 0 {
				j, used = chosen[j]
			}
			if used && value[k] != 0 {
				entries = append(entries, entry{j, value[k]})
			}
		}
		if s.Numbered == 0 {
			slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.index, b.index) })
		}
		for k, e := range entries {
			index[k], value[k] = e.index, e.value
		}
		return len(entries)
	})
}

// gaps counts the missing values. It lists only the features that have any,
// since there may be millions of others.
func (f *sparseFile) gaps(s Schema) *gaps {
	const label = -1
	g, counts := &gaps{}, map[int32]int{}
	for i := range f.rows.Len() {
		index, value := f.rows.Row(i)
		if !f.hasGap(i, value) {
			continue
		}
		g.rows++
		if f.target != nil && math.IsNaN(f.target[i]) {
			counts[label]++
		}
		for k, x := range value {
			if math.IsNaN(x) {
				counts[index[k]]++
			}
		}
	}
	for _, j := range slices.Sorted(maps.Keys(counts)) {
		c := Column{Name: strconv.Itoa(int(j) + 1)}
		if j == label {
			c.Name = labelName
		} else if s.Numbered == 0 {
			c = s.Columns[j]
		}
		g.columns, g.counts = append(g.columns, c), append(g.counts, counts[j])
	}
	return g
}

func (f *sparseFile) hasGap(i int, value []float64) bool {
	return f.target != nil && math.IsNaN(f.target[i]) || slices.ContainsFunc(value, math.IsNaN)
}

func (f *sparseFile) dropGaps() {
	target := f.target[:0]
	f.rows.Rewrite(func(i int, _ []int32, value []float64) int {
		if f.hasGap(i, value) {
			return -1
		}
		if f.target != nil {
			target = append(target, f.target[i])
		}
		return len(value)
	})
	f.target = target
}
