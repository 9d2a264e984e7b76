package catalog

import (
	"fmt"
	"maps"
	"slices"

	"github.com/nestgrad/nestgrad/data"
)

// reviewClasses says which classes were found, and reports whether a probe's
// scores on them would mean anything.
func reviewClasses(notify func(string), train, test *data.Images) bool {
	known, tested := classesOf(train), classesOf(test)
	if len(known) == 1 {
		notify(fmt.Sprintf("the training images all have the class %q, so the embeddings will not be scored; "+
			"give --data the folder that holds a folder for each class", known[0]))
		return false
	}
	notify(fmt.Sprintf("the training images have %d classes: %s", len(known), firstClasses(known)))
	absent := slices.DeleteFunc(slices.Clone(tested), func(class string) bool {
		_, found := slices.BinarySearch(known, class)
		return found
	})
	const cure = "give both splits the same classes, spelled alike"
	switch {
	case len(absent) == len(tested):
		notify(fmt.Sprintf("no test class (%s) is among them, so the embeddings will not be scored; %s", firstClasses(absent), cure))
		return false
	case len(absent) > 0:
		notify(fmt.Sprintf("some test classes (%s) are not among them, so their images will count as mistakes; %s", firstClasses(absent), cure))
	}
	return true
}

// classesOf returns the different labels, in order.
func classesOf(images *data.Images) []string {
	classes := map[string]bool{}
	for i := range images.Len() {
		classes[images.Label(i)] = true
	}
	return slices.Sorted(maps.Keys(classes))
}

func firstClasses(classes []string) string {
	const most = 10
	text := fmt.Sprintf("%q", classes[0])
	for _, class := range classes[1:min(most, len(classes))] {
		text += fmt.Sprintf(", %q", class)
	}
	if len(classes) > most {
		text += fmt.Sprintf(" and %d more", len(classes)-most)
	}
	return text
}

// warnOfFlatImages tells of pixels that vary by less than one step of a byte.
func warnOfFlatImages(notify func(string), images *data.Images) {
	if _, deviations := images.Moments(); slices.Max(deviations) < 1 {
		notify(fmt.Sprintf("the pixels hardly vary (a standard deviation of %.2g, on a scale of 255), so there is little to learn; "+
			"stretch 16-bit pictures to their full range, and put transparent ones on a dark background", slices.Max(deviations)))
	}
}
