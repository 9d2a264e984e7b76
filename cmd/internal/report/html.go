package report

import (
	"bytes"
	_ "embed" // for the layout
	"encoding/base64"
	"html/template"
	"io"
)

//go:embed page.html
var layoutText string

// WriteHTML writes the page with its charts inside, so that it needs no other file. A
// chart that cannot be drawn leaves a warning in its place.
func (p *Page) WriteHTML(w io.Writer) error {
	layout, err := template.New("page").Funcs(template.FuncMap{"picture": picture}).Parse(layoutText)
	if err != nil {
		return err
	}
	return layout.Execute(w, p)
}

// A drawing is a chart as an image's address, or else why it is missing.
type drawing struct {
	Source  template.URL
	Failure error
}

func picture(c Chart) drawing {
	var image bytes.Buffer
	err := c.writeSVG(&image)
	return drawing{template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(image.Bytes())), err}
}
