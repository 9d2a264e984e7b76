//go:build long

package promise

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestLongTheManualsCommandsPrintWhatItShows(t *testing.T) {
	for _, page := range allPages(t) {
		if !strings.Contains(readText(t, page), "```console") || filepath.Base(page) == "tutorial.md" { // which a quick test follows
			continue
		}
		t.Run(strings.TrimPrefix(filepath.ToSlash(page), root), func(t *testing.T) {
			t.Parallel()
			follow(t, page, 0.02)
		})
	}
}
