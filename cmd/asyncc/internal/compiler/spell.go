package compiler

import (
	"fmt"
	"go/token"
	"go/types"
	"strconv"
	"strings"
)

// A speller writes types as Go source that is valid just before the body of a function.
type speller struct {
	*compiler
	scope *types.Scope
	pos   token.Pos
	blank map[*types.TypeParam]string // names for a receiver's type parameters that have none
}

// unnameable is the panic with which a speller gives up.
type unnameable struct{}

// spell returns "" for a type that has no name there: one that is unexported, or is declared
// inside the function, or is from a package that is not imported.
func (s *speller) spell(t types.Type) (text string) {
	defer func() {
		if v := recover(); v != nil && v != (unnameable{}) {
			panic(v)
		}
	}()
	return s.typ(t)
}

func (s *speller) typ(t types.Type) string {
	switch t := t.(type) {
	case *types.Basic:
		if t.Kind() == types.UnsafePointer {
			return s.name(types.Unsafe.Scope().Lookup("Pointer"), nil)
		}
		return s.name(types.Universe.Lookup(t.Name()), nil)
	case *types.Alias:
		if text := s.spell(t.Rhs()); text != "" {
			return text
		}
		return s.name(t.Obj(), t.TypeArgs())
	case *types.Named:
		return s.name(t.Obj(), t.TypeArgs())
	case *types.TypeParam:
		if name, ok := s.blank[t]; ok {
			return name
		}
		return s.name(t.Obj(), nil)
	case *types.Pointer:
		return "*" + s.typ(t.Elem())
	case *types.Slice:
		return "[]" + s.typ(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), s.typ(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", s.typ(t.Key()), s.typ(t.Elem()))
	case *types.Chan:
		return [...]string{types.SendRecv: "chan", types.SendOnly: "chan<-", types.RecvOnly: "<-chan"}[t.Dir()] + " (" + s.typ(t.Elem()) + ")"
	case *types.Signature:
		return "func" + s.signature(t)
	case *types.Struct:
		return s.structure(t)
	case *types.Interface:
		return s.iface(t)
	case *types.Union:
		var terms []string
		for term := range t.Terms() {
			text := s.typ(term.Type())
			if term.Tilde() {
				text = "~" + text
			}
			terms = append(terms, text)
		}
		return strings.Join(terms, " | ")
	}
	panic(unnameable{})
}

func (s *speller) name(obj types.Object, args *types.TypeList) string {
	if obj == nil { // an untyped type
		panic(unnameable{})
	}
	var list string
	if args.Len() > 0 {
		var texts []string
		for arg := range args.Types() {
			texts = append(texts, s.typ(arg))
		}
		list = "[" + strings.Join(texts, ", ") + "]"
	}
	pkg := obj.Pkg()
	topLevel := pkg == nil || obj.Parent() == pkg.Scope()
	if pkg == nil || pkg == s.pkg {
		if _, found := s.scope.LookupParent(obj.Name(), s.pos); found == obj {
			return obj.Name() + list
		}
		if topLevel && list == "" { // it is shadowed
			alias := s.fresh(obj.Name() + "_")
			s.aliases = append(s.aliases, fmt.Sprintf("\ntype %s = %s\n", alias, obj.Name()))
			return alias
		}
	} else if topLevel && obj.Exported() {
		if s.Imports(pkg) {
			return s.qualifier(pkg) + obj.Name() + list
		}
		name := "Asyncc" + strings.ToUpper(pkg.Name()[:1]) + pkg.Name()[1:] + obj.Name()
		if alias := s.async.Scope().Lookup(name); alias != nil {
			if named, ok := types.Unalias(alias.Type()).(*types.Named); ok && named.Obj() == obj {
				return s.qualifier(s.async) + name + list
			}
		}
	}
	panic(unnameable{})
}

func (s *speller) signature(sig *types.Signature) string {
	list := func(tuple *types.Tuple, variadic bool) string {
		texts := make([]string, tuple.Len())
		for i := range texts {
			texts[i] = s.typ(tuple.At(i).Type())
			if variadic && i == len(texts)-1 {
				texts[i] = "..." + strings.TrimPrefix(texts[i], "[]")
			}
		}
		return "(" + strings.Join(texts, ", ") + ")"
	}
	if sig.Results().Len() == 0 {
		return list(sig.Params(), sig.Variadic())
	}
	return list(sig.Params(), sig.Variadic()) + " " + list(sig.Results(), false)
}

// member checks that a field or a method would be the same one if it were written here.
func (s *speller) member(obj types.Object) string {
	if !obj.Exported() && obj.Pkg() != s.pkg {
		panic(unnameable{})
	}
	return obj.Name()
}

func (s *speller) structure(t *types.Struct) string {
	fields := make([]string, t.NumFields())
	for i := range fields {
		name, text := s.member(t.Field(i)), s.typ(t.Field(i).Type())
		base, _, _ := strings.Cut(text, "[")
		if !t.Field(i).Embedded() {
			text = name + " " + text
		} else if base[strings.LastIndexAny(base, ".*")+1:] != name {
			panic(unnameable{})
		}
		fields[i] = text
		if t.Tag(i) != "" {
			fields[i] += " " + strconv.Quote(t.Tag(i))
		}
	}
	return "struct{" + strings.Join(fields, "; ") + "}"
}

func (s *speller) iface(t *types.Interface) string {
	var elements []string
	for embedded := range t.EmbeddedTypes() {
		elements = append(elements, s.typ(embedded))
	}
	for method := range t.ExplicitMethods() {
		elements = append(elements, s.member(method)+s.signature(method.Signature()))
	}
	return "interface{" + strings.Join(elements, "; ") + "}"
}
