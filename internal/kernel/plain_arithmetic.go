package kernel

func addGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] + y[i]
	}
}

func subGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] - y[i]
	}
}

func mulGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func divGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

func lessGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] < y[i])
	}
}

func lessEqualGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] <= y[i])
	}
}

func equalGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] == y[i])
	}
}

func notEqualGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] != y[i])
	}
}

func indicator[T Float](holds bool) T {
	if holds {
		return 1
	}
	return 0
}

func fillGo[T Float](dst []T, alpha T) {
	for i := range dst {
		dst[i] = alpha
	}
}

func scaleGo[T Float](dst, x []T, alpha T) {
	for i := range dst {
		dst[i] = alpha * x[i]
	}
}

func addConstGo[T Float](dst, x []T, alpha T) {
	for i := range dst {
		dst[i] = alpha + x[i]
	}
}

func axpyGo[T Float](dst, x []T, alpha T) {
	for i := range dst {
		dst[i] += alpha * x[i]
	}
}

func axpyWideGo[T Float](dst []float64, x []T, alpha float64) {
	for i := range dst {
		dst[i] += alpha * float64(x[i])
	}
}

func convertGo[D, S Float](dst []D, x []S) {
	for i := range dst {
		dst[i] = D(x[i])
	}
}
