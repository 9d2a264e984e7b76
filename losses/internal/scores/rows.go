package scores

import "github.com/nestgrad/nestgrad/internal/buffer"

// Rows writes the loss of each of some rows, and its derivatives with respect to that row's
// predictions. It is safe for concurrent use.
type Rows func(losses, slopes, predictions, targets []float64) error

// EachRow applies the loss of one row to all. Its slopes arrive zeroed.
func EachRow(f func(slopes, predictions []float64, target float64) float64) Rows {
	return func(losses, slopes, predictions, targets []float64) error {
		clear(slopes)
		width := len(predictions) / len(losses)
		for i, target := range targets {
			losses[i] = f(buffer.Row(slopes, width, i), buffer.Row(predictions, width, i), target)
		}
		return nil
	}
}
