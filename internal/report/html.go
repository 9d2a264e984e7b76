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

// WriteHTML writes the page with its charts inside, so that it needs no other file.
func (p *Page) WriteHTML(w io.Writer) error {
	layout, err := template.New("page").Funcs(template.FuncMap{"picture": picture}).Parse(layoutText)
	if err != nil {
		return err
	}
	return layout.Execute(w, p)
}

func picture(c Chart) (template.URL, error) {
	var image bytes.Buffer
	err := c.writePNG(&image)
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(image.Bytes())), err
}
