package kernel

// winogradRoutines are the one-dimensional transforms of winograd.go. In each, the length of dst
// is that of one vector, and the others follow it in memory.
type winogradRoutines[T Float] struct {
	fromPixels, fromFilter, toResults mix[T] // Bᵀ, G and Aᵀ
	toFilter, fromResults             mix[T] // Gᵀ and A
}

type mix[T Float] = func(dst, src []T, m mixing)

// winogradGo makes the transforms from the points, as Toom and Cook's multiplication of polynomials does.
func winogradGo[T Float]() winogradRoutines[T] {
	finite := []float64{0, nearPoint, -nearPoint, farPoint, -farPoint}
	var pixels, filter, results [span][span]float64
	for i := range span {
		// The row of Bᵀ has the coefficients of the polynomial that is 0 at all other points.
		row, atPoint := &pixels[i], 1.0
		row[0] = 1
		for j, root := range finite {
			if j == i {
				continue
			}
			for k := span - 1; k > 0; k-- {
				row[k] = row[k-1] - root*row[k]
			}
			row[0] *= -root
			if i < len(finite) {
				atPoint *= finite[i] - root
			}
		}
		if i == len(finite) { // at ∞, only the leading coefficient counts
			filter[i][filterSide-1], results[i][tileSide-1] = 1, 1
			continue
		}
		for k, power := 0, 1.0; k < tileSide; k, power = k+1, power*finite[i] {
			filter[i][k], results[i][k] = power/atPoint, power
		}
	}
	return winogradRoutines[T]{
		fromPixels:  mixGo[T](span, span, func(i, j int) float64 { return pixels[i][j] }),
		fromFilter:  mixGo[T](span, filterSide, func(i, j int) float64 { return filter[i][j] }),
		toResults:   mixGo[T](tileSide, span, func(i, j int) float64 { return results[j][i] }),
		toFilter:    mixGo[T](filterSide, span, func(i, j int) float64 { return filter[j][i] }),
		fromResults: mixGo[T](span, tileSide, func(i, j int) float64 { return results[i][j] }),
	}
}

// mixGo returns the transform whose matrix has the given shape and elements.
func mixGo[T Float](rows, cols int, element func(i, j int) float64) mix[T] {
	var matrix [span][span]T
	for i := range rows * cols {
		matrix[i/cols][i%cols] = T(element(i/cols, i%cols))
	}
	return func(dst, src []T, m mixing) {
		for round := range m.rounds {
			to, from := dst[round*m.dstStep:cap(dst)], src[round*m.srcStep:]
			for k := range dst {
				var x [span]T
				for j := range cols {
					x[j] = from[j*m.srcStride+k]
				}
				for i := range rows {
					c := &matrix[i]
					to[i*m.dstStride+k] = c[0]*x[0] + c[1]*x[1] + c[2]*x[2] + c[3]*x[3] + c[4]*x[4] + c[5]*x[5]
				}
			}
		}
	}
}
