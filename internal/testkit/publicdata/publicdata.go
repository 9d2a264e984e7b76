// Package publicdata finds the public data sets for tests. They are other people's files, so they
// are not part of the project. The page docs/reference/public-data.md says where each comes from.
package publicdata

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const page = "docs/reference/public-data.md"

// pageText is read as the tests start, while they are still in their package's folder.
var pageText = func() string {
	for dir, _ := os.Getwd(); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if text, err := os.ReadFile(filepath.Join(dir, page)); err == nil {
			return string(text)
		}
	}
	return ""
}()

// Path returns the path of a data set in the folder NESTGRAD_DATA. It skips the test if that
// variable is unset, and fails it if the file is absent. Both messages say where to get the file.
func Path(t testing.TB, name string) string {
	t.Helper()
	source := Source(name)
	if source == "" {
		t.Fatalf("%s does not say where to get %s; add it to the table there", page, name)
	}
	dir := os.Getenv("NESTGRAD_DATA")
	if dir == "" {
		t.Skipf("set NESTGRAD_DATA to a folder that holds %s; its source is %s (see %s)", name, source, page)
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v; its source is %s (see %s)", err, source, page)
	}
	return path
}

// Source returns where a data set can be downloaded, as the page's table gives it, or else "".
func Source(name string) string {
	row := regexp.MustCompile("(?m)^\\|[^|\n]*`" + regexp.QuoteMeta(name) + "`[^|\n]*\\|[^|\n]*\\|([^|\n]*)\\|").FindStringSubmatch(pageText)
	if row == nil {
		return ""
	}
	source := strings.TrimSpace(row[1])
	for _, link := range regexp.MustCompile(`(?m)^(\[.+\]): (\S+)`).FindAllStringSubmatch(pageText, -1) {
		source = strings.ReplaceAll(source, link[1], link[2])
	}
	return source
}
