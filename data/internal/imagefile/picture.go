package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	_ "image/jpeg" // registers the format
	_ "image/png"  // registers the format
	"io"
	"os"
	"slices"
)

// maxArea bounds the pixels of a file, which is decoded whole before it shrinks.
const maxArea = 1 << 26

func isPicture(head []byte) bool {
	return bytes.HasPrefix(head, []byte("\x89PNG")) || bytes.HasPrefix(head, []byte("\xFF\xD8\xFF"))
}

// decodeFile applies image.Decode or image.DecodeConfig to a PNG or JPEG file, and
// explains any error.
func decodeFile[T any](path string, decode func(io.Reader) (T, string, error)) (decoded T, err error) {
	f, err := os.Open(path)
	if err != nil {
		return decoded, err
	}
	defer func() { _ = f.Close() }()
	decoded, _, err = decode(f)
	switch {
	case errors.Is(err, image.ErrFormat):
		err = errors.New("this is neither PNG nor JPEG, whatever its name; convert it or remove it")
	case err != nil:
		err = fmt.Errorf("the picture is damaged or cut short (%w); replace it or remove it", err)
	}
	return decoded, inFile(path, err)
}

// pictureShape reads no more than a file's header.
func pictureShape(path string) (Shape, error) {
	c, err := decodeFile(path, image.DecodeConfig)
	if err != nil {
		return Shape{}, err
	}
	if area := int64(c.Width) * int64(c.Height); area < 1 || area > maxArea {
		return Shape{}, fmt.Errorf("%s: the picture is %d×%d, and must have from 1 to %d pixels; shrink it", path, c.Height, c.Width, maxArea)
	}
	if isGrey(c.ColorModel) {
		return Shape{1, c.Height, c.Width}, nil
	}
	return Shape{3, c.Height, c.Width}, nil
}

func isGrey(model color.Model) bool {
	if palette, ok := model.(color.Palette); ok {
		return !slices.ContainsFunc(palette, func(c color.Color) bool {
			r, g, b, _ := c.RGBA()
			return r != g || g != b
		})
	}
	return model == color.GrayModel || model == color.Gray16Model
}

// readPicture returns a file's pixels in the given shape. What is transparent
// becomes white, as viewers show it.
func readPicture(path string, to Shape) ([]byte, error) {
	picture, err := decodeFile(path, image.Decode)
	if err != nil {
		return nil, err
	}
	flat := image.NewRGBA(picture.Bounds())
	draw.Draw(flat, flat.Rect, picture, flat.Rect.Min, draw.Src)
	for p := flat.Pix; len(p) >= 4; p = p[4:] { // the colours are premultiplied by their opacity
		white := 255 - p[3]
		p[0], p[1], p[2] = p[0]+white, p[1]+white, p[2]+white
	}
	return source{flat.Pix, Shape{3, flat.Rect.Dy(), flat.Rect.Dx()}, 4, 1}.fit(to), nil
}
