package tape

import "github.com/nestgrad/nestgrad/internal/kernel"

// The values in this file are lists of images, each channels × height × width.

func (r *Recorder) channelsLast(x *Value, channels, pixels int) *Value {
	return r.Transpose(x, channels, pixels)
}

func (r *Recorder) channelsFirst(x *Value, channels, pixels int) *Value {
	return r.Transpose(x, pixels, channels)
}

// Convolve returns the convolution of x with shared filters, of
// outputs × channels × height × width, plus a shared bias, if one is given.
func (r *Recorder) Convolve(c *kernel.Convolution, x, filters *Value, bias ...*Value) *Value {
	in := []*Value{r.channelsLast(x, c.Channels(), c.Pixels()), r.packFilters(c, filters, false)}
	in = append(in, bias...)
	images := x.Width / (c.Channels() * c.Pixels())
	y := r.record(step{op: opConvolve, conv: c}, images*c.Outputs()*c.Places(), in...)
	return r.channelsFirst(y, c.Outputs(), c.Places())
}

// ConvolveBack returns the cotangent of Convolve's x, given that of its result.
func (r *Recorder) ConvolveBack(c *kernel.Convolution, dy, filters *Value) *Value {
	images := dy.Width / (c.Outputs() * c.Places())
	dx := r.record(step{op: opConvolveBack, conv: c}, images*c.Channels()*c.Pixels(),
		r.channelsLast(dy, c.Outputs(), c.Places()), r.packFilters(c, filters, true))
	return r.channelsFirst(dx, c.Channels(), c.Pixels())
}

// FilterGradient returns the cotangent of Convolve's filters, summed over rows.
func (r *Recorder) FilterGradient(c *kernel.Convolution, x, dy *Value) *Value {
	sums := r.recordSum(step{op: opFilterSums, conv: c}, c.SumsSize(),
		r.channelsLast(x, c.Channels(), c.Pixels()), r.channelsLast(dy, c.Outputs(), c.Places()))
	return r.record(step{op: opFilterGradient, conv: c}, c.Weights()*c.Outputs(), sums)
}

// SumChannels returns the sum of each channel of x, over all images and rows.
func (r *Recorder) SumChannels(x *Value, channels, pixels int) *Value {
	x = r.channelsLast(x, channels, pixels)
	return r.SumRows(r.Sum(x, x.Width/channels, channels))
}

func (r *Recorder) packFilters(c *kernel.Convolution, filters *Value, back bool) *Value {
	return r.record(step{op: opPackFilters, conv: c, transB: back}, 0, filters)
}

// MaxPool returns the maximum under a window, channel by channel.
func (r *Recorder) MaxPool(s *kernel.Scan, x *Value) *Value { return r.pool(opMaxPool, s, x) }

// SumPool returns the sum under a window, channel by channel.
func (r *Recorder) SumPool(s *kernel.Scan, x *Value) *Value { return r.pool(opSumPool, s, x) }

func (r *Recorder) pool(op opcode, s *kernel.Scan, x *Value) *Value {
	y := r.record(step{op: op, scan: s}, x.Width/s.Pixels()*s.Places(), r.channelsLast(x, s.Channels(), s.Pixels()))
	return r.channelsFirst(y, s.Channels(), s.Places())
}

// MaxPoolBack returns the cotangent of MaxPool's x, given that of its result.
func (r *Recorder) MaxPoolBack(s *kernel.Scan, dy, x *Value) *Value {
	dx := r.record(step{op: opMaxPoolBack, scan: s}, x.Width,
		r.channelsLast(dy, s.Channels(), s.Places()), r.channelsLast(x, s.Channels(), s.Pixels()))
	return r.channelsFirst(dx, s.Channels(), s.Pixels())
}

// SumPoolBack is the adjoint of SumPool.
func (r *Recorder) SumPoolBack(s *kernel.Scan, dy *Value) *Value {
	dx := r.record(step{op: opSumPoolBack, scan: s}, dy.Width/s.Places()*s.Pixels(), r.channelsLast(dy, s.Channels(), s.Places()))
	return r.channelsFirst(dx, s.Channels(), s.Pixels())
}

// execImage runs a step of this file. x is its first operand.
func (m *machine[T]) execImage(s *step, out, x []T) {
	switch s.op {
	case opPackFilters:
		if filters := &m.packedFilters[s.packed]; len(s.in) == 0 {
			kernel.PackFilters(&m.work, filters, s.conv, m.params[s.index:][:s.conv.Weights()*s.conv.Outputs()], s.transB)
		} else {
			kernel.PackFilters(&m.work, filters, s.conv, x, s.transB)
		}
	case opConvolve:
		m.work.Convolve(out, x, s.conv, &m.packedFilters[s.in[1].step.packed], m.third(s), s.rectify)
	case opConvolveBack:
		m.work.ConvolveBack(out, x, s.conv, &m.packedFilters[s.in[1].step.packed], m.third(s))
	case opFilterSums:
		if !m.adds(s) {
			clear(out)
		}
		m.work.AddFilterGradient(out, x, m.at(s.in[1]), s.conv)
	case opFilterGradient:
		m.work.FilterGradient(out, x, s.conv)
	case opMaxPool:
		m.work.MaxPool(out, x, s.scan)
	case opSumPool:
		m.work.SumPool(out, x, s.scan)
	case opMaxPoolBack:
		m.work.MaxPoolBack(out, x, m.at(s.in[1]), s.scan)
	case opSumPoolBack:
		m.work.SumPoolBack(out, x, s.scan)
	}
}
