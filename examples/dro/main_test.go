package main

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// The rents were drawn around 400 + 9·area − 2·age − 25·distance. A robust fit
// keeps the signs, and shrinks the largest effect.
func TestProgram(t *testing.T) {
	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	if err != nil {
		t.Fatal(err)
	}
	stdout, args := os.Stdout, os.Args
	os.Stdout, os.Args = out, args[:1]
	main()
	os.Stdout, os.Args = stdout, args
	if err := out.Close(); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(out.Name())
	if err != nil {
		t.Fatal(err)
	}
	var intercept, area, age, distance float64
	_, err = fmt.Sscanf(string(text), "rent = %g\n %g × area\n %g × age\n %g × distance\n", &intercept, &area, &age, &distance)
	if err != nil || area < 6 || area > 8.5 || age > 0 || distance > 0 {
		t.Errorf("the program printed %q (%v)", text, err)
	}
}
