package compiler

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/futures/futures/internal/analysis/bodies"
)

// supported lists the packages of the library that have support for generated code.
var supported = []string{"aio", "async", "channel", "delay", "future", "lock", "stream"}

// supportVersion is the asynccVersion of package async that this tool generates code for.
const supportVersion = "4"

func isSupported(pkgPath string) bool {
	name, ours := strings.CutPrefix(pkgPath, bodies.Module+"/")
	return ours && slices.Contains(supported, name)
}

// exportSupport capitalises every identifier that begins with "asyncc" in a file of the
// library. It returns nil for a file that has none, or is not the library's.
func exportSupport(pkgPath, filename string, src []byte) []byte {
	if !isSupported(pkgPath) {
		return nil
	}
	exported := slices.Clone(src)
	for t := range tokens(src) {
		if t.kind == token.IDENT && strings.HasPrefix(t.text, "asyncc") {
			exported[t.offset] = 'A'
		}
	}
	if slices.Equal(exported, src) {
		return nil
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
