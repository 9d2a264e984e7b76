package tape

import (
	"math"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

// A Norm is a group normalization of images of channels × pixels:
//
//	y = weight·x̂ + bias,   x̂ = (x − mean) / √(variance + Epsilon),
//
// with the moments of each group of adjacent channels of each image, and a shared
// weight and bias for each channel.
type Norm struct {
	Channels, Pixels, Groups int
	Epsilon                  float64
}

// Normalize returns y.
func (r *Recorder) Normalize(n Norm, x, weight, bias *Value) *Value {
	x = r.channelsLast(x, n.Channels, n.Pixels)
	y := r.record(step{op: opNormalize, norm: n}, x.Width, x, r.moments(n, x), weight, bias)
	return r.channelsFirst(y, n.Channels, n.Pixels)
}

// NormalizeBack returns the cotangent of x, given that of y.
func (r *Recorder) NormalizeBack(n Norm, x, dy, weight *Value) *Value {
	x, dy = r.channelsLast(x, n.Channels, n.Pixels), r.channelsLast(dy, n.Channels, n.Pixels)
	dx := r.record(step{op: opNormalizeBack, norm: n}, x.Width, x, r.moments(n, x), weight, dy, r.normSums(n, x, dy))
	return r.channelsFirst(dx, n.Channels, n.Pixels)
}

// NormGradient returns the cotangents of the weight and of the bias, summed over rows.
func (r *Recorder) NormGradient(n Norm, x, dy *Value) (weight, bias *Value) {
	sums := r.normSums(n, r.channelsLast(x, n.Channels, n.Pixels), r.channelsLast(dy, n.Channels, n.Pixels))
	both := r.SumRows(r.Sum(sums, sums.Width/(2*n.Channels), 2*n.Channels))
	return r.Gather(both, n.Channels, func(i int) int { return i }),
		r.Gather(both, n.Channels, func(i int) int { return n.Channels + i })
}

// moments returns two vectors for each image, with an element for each channel:
// the mean of its group, and 1/√(variance + Epsilon).
func (r *Recorder) moments(n Norm, x *Value) *Value {
	return r.once(step{op: opMoments, norm: n}, 2*x.Width/n.Pixels, x)
}

// normSums returns two more such vectors: Σ dy·x̂ and Σ dy, over the pixels.
func (r *Recorder) normSums(n Norm, x, dy *Value) *Value {
	return r.once(step{op: opNormSums, norm: n}, 2*x.Width/n.Pixels, x, r.moments(n, x), dy)
}

// execNorm runs a step of this file, one image at a time, so that its passes find
// the image in the cache. The images xs are its first operand.
func (m *machine[T]) execNorm(s *step, out, xs []T) {
	n := s.norm
	spare := m.borrow(2 * n.Channels)
	u, v := spare[:n.Channels], spare[n.Channels:]
	for i := range len(xs) / (n.Channels * n.Pixels) {
		image := func(all []T) []T { return all[i*n.Channels*n.Pixels:][:n.Channels*n.Pixels] }
		vectors := func(all []T) (first, second []T) {
			return all[2*i*n.Channels:][:n.Channels], all[(2*i+1)*n.Channels:][:n.Channels]
		}
		x := image(xs)
		if s.op == opMoments {
			mean, inverse := vectors(out)
			moments(n, mean, inverse, x)
			continue
		}
		mean, inverse := vectors(m.at(s.in[1]))
		switch s.op {
		case opNormalize:
			y := image(out)
			kernel.Mul(u, inverse, m.at(s.in[2]))
			kernel.ScaleColumns(y, x, mean, u, m.at(s.in[3]))
			if s.rectify {
				kernel.ReLU(y, y)
			}
		case opNormSums:
			dy := image(m.at(s.in[2]))
			products, sums := vectors(out)
			clear(products)
			clear(sums)
			kernel.AddColumnProducts(products, x, mean, dy, sums) // while sums is zero
			kernel.Mul(products, products, inverse)
			kernel.AddColumnSums(sums, matrix(dy, n.Channels))
		case opNormalizeBack:
			// With g = weight·dy, dx = inverse·(g − mean(g) − x̂·mean(g·x̂)).
			dx, weight := image(out), m.at(s.in[2])
			products, sums := vectors(m.at(s.in[4]))
			pull(n, u, products, weight, inverse)
			pull(n, v, sums, weight, inverse)
			kernel.Mul(u, u, inverse)
			kernel.ScaleColumns(dx, x, mean, u, v)
			kernel.Mul(u, inverse, weight)
			kernel.AddScaledColumns(dx, image(m.at(s.in[3])), u)
		}
	}
}

// moments takes the variance about the mean, in a second pass, so nothing cancels.
func moments[T kernel.Float](n Norm, mean, inverse, x []T) {
	clear(mean)
	kernel.AddColumnSums(mean, matrix(x, n.Channels))
	groupMeans(n, mean)
	clear(inverse)
	kernel.AddColumnProducts(inverse, x, mean, x, mean)
	groupMeans(n, inverse)
	for j, variance := range inverse {
		inverse[j] = T(1 / math.Sqrt(float64(variance)+n.Epsilon))
	}
}

// pull sets dst to −inverse times the group's mean of weight·sums.
func pull[T kernel.Float](n Norm, dst, sums, weight, inverse []T) {
	kernel.Mul(dst, sums, weight)
	groupMeans(n, dst)
	kernel.Mul(dst, dst, inverse)
	kernel.Scale(dst, -1, dst)
}

// groupMeans replaces each channel's sum over the pixels by the mean of its group.
func groupMeans[T kernel.Float](n Norm, sums []T) {
	for size := n.Channels / n.Groups; len(sums) > 0; sums = sums[size:] {
		total := 0.0
		for _, sum := range sums[:size] {
			total += float64(sum)
		}
		mean := T(total / float64(size*n.Pixels))
		for j := range size {
			sums[j] = mean
		}
	}
}
