package probe

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"

	"github.com/nestgrad/nestgrad/internal/kernel"
)

const (
	voters = 10
	// A tile of similarities has queryRows test points and blockRows training points.
	queryRows, blockRows = 240, 512
)

// Neighbours returns the accuracy on test of a vote among the training points that
// are nearest by cosine. A tie goes to the class that got there with nearer points.
func Neighbours(ctx context.Context, workers Workers, train, test Set) (float64, error) {
	blocks := directions(train)
	guesses := make([]int, test.Points.Rows)
	err := workers.Tiles(ctx, len(guesses), queryRows, func(_, from, to int) error {
		var work kernel.Workspace[float32]
		found, tile := make([]nearest, to-from), make([]float32, (to-from)*blockRows)
		for b := range blocks {
			classes := train.Classes[b*blockRows : min(len(train.Classes), (b+1)*blockRows)]
			// A query's own length does not change the order of its neighbours.
			similar := kernel.NewMatrix(to-from, len(classes), tile)
			work.Dense(similar, test.rows(from, to), &blocks[b], nil, 0)
			for i := range found {
				found[i].consider(similar.Row(i), classes)
			}
		}
		for i, p := range found {
			guesses[from+i] = p.winner()
		}
		return nil
	})
	return test.accuracy(guesses), err
}

// directions returns the points scaled to length 1, in blocks that are ready to
// multiply.
func directions(s Set) []kernel.Packed[float32] {
	n, width := s.Points.Rows, s.Points.Cols
	blocks, scratch := make([]kernel.Packed[float32], (n+blockRows-1)/blockRows), make([]float32, blockRows*width)
	for b := range blocks {
		block := kernel.NewMatrix(min(blockRows, n-b*blockRows), width, scratch)
		for i := range block.Rows {
			point := s.Points.Row(b*blockRows + i)
			vector := blas32.Vector{N: width, Inc: 1, Data: point}
			kernel.Scale(block.Row(i), float32(1/max(1e-30, math.Sqrt(blas32.DDot(vector, vector)))), point)
		}
		kernel.Pack(&blocks[b], block, kernel.TransB)
	}
	return blocks
}

// nearest holds the training points that are closest to a query so far, the closest first.
type nearest []neighbour

type neighbour struct {
	similarity float32
	class      int
}

func (p *nearest) admits(similarity float32) bool {
	return len(*p) < voters || similarity > (*p)[voters-1].similarity
}

func (p *nearest) consider(similarities []float32, classes []int) {
	if !p.admits(kernel.Max(similarities)) { // as for most blocks
		return
	}
	for j, similarity := range similarities {
		if !p.admits(similarity) {
			continue
		}
		*p = (*p)[:min(len(*p), voters-1)]
		at := len(*p)
		for at > 0 && (*p)[at-1].similarity < similarity {
			at--
		}
		*p = slices.Insert(*p, at, neighbour{similarity, classes[j]})
	}
}

func (p nearest) winner() (class int) {
	votes, most := map[int]int{}, 0
	for _, n := range p {
		if votes[n.class]++; votes[n.class] > most {
			class, most = n.class, votes[n.class]
		}
	}
	return class
}
