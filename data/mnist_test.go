package data

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestMNISTIsFoundAndBothReadersAgree(t *testing.T) {
	train, test, err := MNIST()
	if err != nil {
		t.Fatal(err)
	}
	// The moments are those that every tutorial standardizes by.
	mean, std := train.Moments()
	if train.Len() != 60000 || math.Abs(mean[0]/255-0.1307) > 1e-4 || math.Abs(std[0]/255-0.3081) > 1e-4 {
		t.Errorf("there are %d images, of mean %v and deviation %v", train.Len(), mean, std)
	}
	checked, _, err := ReadImages(filepath.Join(cacheByGoCommand(), "data", mnistFiles[2].name), ImageOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if checked.Fingerprint() != test.Fingerprint() || strings.Join(checked.set.Labels, "") != strings.Join(test.set.Labels, "") {
		t.Error("the checked reader and GoMNIST read other test images or labels")
	}
}

func TestTheVersionOfGoMNISTIsThatOfTheModule(t *testing.T) {
	if mod, err := os.ReadFile("../go.mod"); err != nil || !strings.Contains(string(mod), "GoMNIST "+mnistVersion) {
		t.Errorf("go.mod does not require %s (%v)", mnistModule, err)
	}
}

func TestWithoutMNISTTheErrorSaysHowToGetIt(t *testing.T) {
	cache := t.TempDir()
	t.Setenv("GOMODCACHE", cache)
	want := func(cause string) {
		t.Helper()
		trimmed := func() string { return mnistModule }
		if _, _, err := loadMNIST(trimmed, cacheByEnvironment); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "go mod download") {
			t.Errorf("got %v, want an error with %q and the cure", err, cause)
		}
	}
	want("not on this machine")
	dir := filepath.Join(cache, mnistInCache, "data")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, mnistFiles[0].name), []byte("\x1F\x8B"), 0o666); err != nil {
		t.Fatal(err)
	}
	want("is damaged")
}
