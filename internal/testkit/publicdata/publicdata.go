// Package publicdata finds the public data sets for tests. They are other
// people's files, so they are not part of the project: see docs/data.md.
package publicdata

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a data set in the folder NESTGRAD_DATA. It skips the
// test if that variable is unset.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("NESTGRAD_DATA")
	if dir == "" {
		t.Skipf("set NESTGRAD_DATA to a folder that holds %s; docs/data.md says where to get it", name)
	}
	return filepath.Join(dir, name)
}
