//go:build long

package main

import (
	"fmt"
	"os/exec"
	"testing"
)

func TestLongTheDigitsAreLearned(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "run", ".").CombinedOutput()
	var accuracy float64
	if _, scanErr := fmt.Sscanf(string(out), "test accuracy %f%%", &accuracy); err != nil || scanErr != nil || accuracy < 98.5 {
		t.Errorf("the program says %q: %v", out, err)
	}
}
