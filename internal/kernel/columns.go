package kernel

// The routines in this file take matrices with no gap between rows, and vectors
// with an element for each column. They are the passes of a normalization over an
// image, whose columns are its channels.

// AddColumnProducts sets dst[j] += Σᵢ (x[i,j] − xCentre[j])·(y[i,j] − yCentre[j]).
func AddColumnProducts[T Float](dst, x, xCentre, y, yCentre []T) {
	active[T]().addColumnProducts(dst, like(dst, xCentre), like(dst, yCentre), x, like(x, y), rowsOf(x, dst))
}

// ScaleColumns sets dst[i,j] = (x[i,j] − centre[j])·scale[j] + shift[j]. dst may
// be x.
func ScaleColumns[T Float](dst, x, centre, scale, shift []T) {
	active[T]().scaleColumns(centre, like(centre, scale), like(centre, shift), dst, like(dst, x), rowsOf(x, centre))
}

// AddScaledColumns sets dst[i,j] += x[i,j]·scale[j].
func AddScaledColumns[T Float](dst, x, scale []T) {
	active[T]().addScaledColumns(scale, dst, like(dst, x), rowsOf(x, scale))
}

// rowsOf returns how many rows as long as row make up x.
func rowsOf[T Float](x, row []T) int {
	rows := len(x) / max(len(row), 1)
	checkLength(len(x), rows*len(row))
	return rows
}
