package catalog

import (
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/data"
)

func twoPixels(t *testing.T, first, second byte, labels string) *data.Images {
	images, err := data.FromPixels([]byte{first, second}, 1, 1, 1, strings.Fields(labels))
	if err != nil {
		t.Fatal(err)
	}
	return images
}

func TestTheProbeNeedsClassesInCommon(t *testing.T) {
	for _, c := range []struct {
		train, test, notice string
		probe               bool
	}{
		{"dog cat", "cat cat", `2 classes: "cat", "dog"`, true},
		{"cat cat", "cat cat", `all have the class "cat"`, false},
		{"cat dog", "Cat Dog", `no test class ("Cat", "Dog")`, false},
		{"cat dog", "cat fox", `some test classes ("fox")`, true},
	} {
		var last string
		probe := reviewClasses(func(notice string) { last = notice }, twoPixels(t, 0, 9, c.train), twoPixels(t, 0, 9, c.test))
		if probe != c.probe || !strings.Contains(last, c.notice) {
			t.Errorf("%+v gives %v and %q", c, probe, last)
		}
	}
}

func TestFlatImagesGetANotice(t *testing.T) {
	for second, want := range map[byte]bool{0: true, 1: true, 9: false} {
		var got bool
		if warnOfFlatImages(func(string) { got = true }, twoPixels(t, 0, second, "a b")); got != want {
			t.Errorf("the pixels 0 and %d get a notice: %v", second, got)
		}
	}
}
