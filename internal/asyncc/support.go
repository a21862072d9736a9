package asyncc

import (
	"go/scanner"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"github.com/futures/futures/internal/bodies"
)

// supported lists the packages of the library that have support for generated code.
var supported = []string{"aio", "async", "channel", "delay", "future", "lock", "stream"}

// supportVersion is the asynccVersion of package async that this tool generates code for.
const supportVersion = "2"

func isSupported(pkgPath string) bool {
	name, ours := strings.CutPrefix(pkgPath, bodies.Module+"/")
	return ours && slices.Contains(supported, name)
}

func isSupport(pkgPath, filename string) bool {
	base := filepath.Base(filename)
	return isSupported(pkgPath) && strings.HasPrefix(base, "asyncc") && !strings.HasSuffix(base, "_test.go")
}

// exportSupport capitalises every identifier that begins with "asyncc".
func exportSupport(filename string, src []byte) []byte {
	var s scanner.Scanner
	file, exported := token.NewFileSet().AddFile(filename, -1, len(src)), slices.Clone(src)
	s.Init(file, src, nil, 0)
	for pos, tok, text := s.Scan(); tok != token.EOF; pos, tok, text = s.Scan() {
		if tok == token.IDENT && strings.HasPrefix(text, "asyncc") {
			exported[file.Offset(pos)] = 'A'
		}
	}
	return append([]byte("//line "+filename+":1:1\n"), exported...)
}

func hasSupport(async *types.Package) bool {
	version, ok := async.Scope().Lookup("AsynccVersion").(*types.Const)
	return ok && version.Val().String() == supportVersion
}

// support returns the type that pkg declares for generated code under name, or nil.
func support(pkg *types.Package, name string, args ...types.Type) types.Type {
	obj, ok := pkg.Scope().Lookup("Asyncc" + name).(*types.TypeName)
	if !ok {
		return nil
	}
	if len(args) == 0 {
		return obj.Type()
	}
	t, _ := types.Instantiate(nil, obj.Type(), args, false) // with no validation, it cannot fail
	return t
}
