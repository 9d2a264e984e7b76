package engine

import (
	"sync"
)

// A tilePool holds the tiles that no executor is using. All executors of a problem share it,
// so that a worker who helps many others needs one tile, and not one for each of them.
type tilePool struct {
	mu    sync.Mutex
	tiles []*Tile
}

func (p *Problem) takeTile() (*Tile, error) {
	p.spare.mu.Lock()
	defer p.spare.mu.Unlock()
	last := len(p.spare.tiles) - 1
	if last < 0 {
		runner, err := p.Program.NewRunner()
		return &Tile{problem: p, runner: runner}, err
	}
	t := p.spare.tiles[last]
	p.spare.tiles, t.loaded = p.spare.tiles[:last], false
	return t, nil
}

func (p *Problem) returnTiles(tiles ...*Tile) {
	p.spare.mu.Lock()
	defer p.spare.mu.Unlock()
	p.spare.tiles = append(p.spare.tiles, tiles...)
}
