package promise

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add what is new to api.txt, and write what the manual's commands print into its pages")

const record = root + "api.txt"

func TestNothingRecordedIsRemovedOrChanged(t *testing.T) {
	content, err := os.ReadFile(record)
	if err != nil {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(content), func(r rune) bool { return r == '\n' || r == '\r' })
	if len(recorded) == 0 && !*update {
		t.Fatal("api.txt is empty")
	}
	present := slices.Concat(exportedNames(t), commandLine(t))
	for _, line := range recorded {
		if !slices.Contains(present, line) {
			t.Errorf("users rely on this, and it is gone or has changed:\n%s", line)
		}
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(recorded, present))))
	if *update {
		if err := os.WriteFile(record, []byte(strings.Join(all, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if len(all) > len(recorded) {
		t.Errorf("%d additions are not recorded yet; add them with -update", len(all)-len(recorded))
	}
}

// exportedNames describes the public packages, a line for each thing that a
// program can rely on.
func exportedNames(t *testing.T) (lines []string) {
	files := map[string]string{}
	for _, line := range goTool(t, "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", module+"/...") {
		path, file, _ := strings.Cut(line, " ")
		files[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	for _, name := range publicPackages(t) {
		pkg, err := compiled.Import(module + "/" + name)
		if err != nil {
			t.Fatal(err)
		}
		for _, line := range describe(pkg) {
			lines = append(lines, name+": "+line)
		}
	}
	return lines
}

func describe(pkg *types.Package) (lines []string) {
	d := describer{pkg: pkg}
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			d.add("const %s %s = %s", name, d.typeOf(object.Type()), object.Val())
		case *types.Var:
			d.add("var %s %s", name, d.typeOf(object.Type()))
		case *types.Func:
			d.add("func %s%s", name, strings.TrimPrefix(d.typeOf(object.Type()), "func"))
		case *types.TypeName:
			d.addType(name, object.Type())
		}
	}
	return d.lines
}

type describer struct {
	pkg   *types.Package
	lines []string
}

func (d *describer) add(format string, args ...any) {
	d.lines = append(d.lines, fmt.Sprintf(format, args...))
}

// typeOf leaves out the names of a function's parameters, which may change.
func (d *describer) typeOf(t types.Type) string {
	return types.TypeString(unnamed(t), func(p *types.Package) string {
		if p == d.pkg {
			return ""
		}
		return p.Name()
	})
}

func unnamed(t types.Type) types.Type {
	s, ok := t.(*types.Signature)
	if !ok {
		return t
	}
	strip := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for v := range tuple.Variables() {
			variables = append(variables, types.NewParam(0, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(variables...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(s.Params()), strip(s.Results()), s.Variadic())
}

func (d *describer) addType(name string, t types.Type) {
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		d.add("type %s struct", name)
		for field := range underlying.Fields() {
			if field.Exported() {
				d.add("field %s.%s %s", name, field.Name(), d.typeOf(field.Type()))
			}
		}
	case *types.Interface:
		// One more method would break users' implementations, unless there can be none.
		var methods []string
		for method := range underlying.Methods() {
			methods = append(methods, method.Name())
		}
		if slices.ContainsFunc(methods, func(m string) bool { return !token.IsExported(m) }) {
			methods = []string{"sealed"}
		}
		d.add("type %s interface { %s }", name, strings.Join(methods, ", "))
	default:
		d.add("type %s %s", name, d.typeOf(underlying))
	}
	d.addMethods(name, t)
	if !types.IsInterface(t) {
		d.addImplemented(name, t)
	}
}

func (d *describer) addMethods(name string, t types.Type) {
	byValue, all := types.NewMethodSet(t), types.NewMethodSet(types.NewPointer(t))
	if types.IsInterface(t) {
		all = byValue
	}
	for method := range all.Methods() {
		if receiver, m := name, method.Obj(); m.Exported() {
			if byValue.Lookup(d.pkg, m.Name()) == nil {
				receiver = "(*" + name + ")"
			}
			d.add("method %s.%s%s", receiver, m.Name(), strings.TrimPrefix(d.typeOf(m.Type()), "func"))
		}
	}
}

// addImplemented notes the package's interfaces that a type can be passed as.
func (d *describer) addImplemented(name string, t types.Type) {
	for _, other := range d.pkg.Scope().Names() {
		object, isType := d.pkg.Scope().Lookup(other).(*types.TypeName)
		if isType && object.Exported() && types.IsInterface(object.Type()) && types.AssignableTo(t, object.Type()) {
			d.add("type %s is a %s", name, other)
		}
	}
}
