package losses_test

import "testing"

// skipIfShort marks a test that takes minutes under emulation.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}
