package main

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// typeWriter writes types so that identical ones have the same text. Unlike [types.TypeString], it resolves aliases
// and leaves out the names of parameters. It also collects the module's own types that it comes across.
type typeWriter struct {
	module  module
	reached []*types.Named
	// seen has the names of the types in reached.
	seen map[string]bool
}

func (w *typeWriter) write(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		// The kind is the same for byte and uint8, and for rune and int32.
		return types.Typ[t.Kind()].String()
	case *types.Named:
		return w.name(t) + w.typeArguments(t)
	case *types.TypeParam:
		return "T" + strconv.Itoa(t.Index()+1)
	case *types.Pointer:
		return "*" + w.write(t.Elem())
	case *types.Slice:
		return "[]" + w.write(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), w.write(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", w.write(t.Key()), w.write(t.Elem()))
	case *types.Chan:
		return fmt.Sprintf("%s (%s)", channelKeywords[t.Dir()], w.write(t.Elem()))
	case *types.Signature:
		return "func" + w.signature(t, w.write)
	case *types.Struct:
		return w.structLiteral(t)
	case *types.Interface:
		return w.interfaceLiteral(t)
	case *types.Union:
		return w.union(t)
	default:
		return t.String()
	}
}

var channelKeywords = map[types.ChanDir]string{
	types.SendRecv: "chan",
	types.SendOnly: "chan<-",
	types.RecvOnly: "<-chan",
}

// name returns a type's qualified name, and adds the type to those reached if it is the module's own.
func (w *typeWriter) name(named *types.Named) string {
	object := named.Obj()
	if object.Pkg() == nil {
		return object.Name()
	}
	path, isOwn := w.module.shortPath(object.Pkg())
	name := path + "." + object.Name()
	if isOwn && !w.seen[name] {
		w.seen[name] = true
		w.reached = append(w.reached, named.Origin())
	}
	return name
}

// declared writes what a type's name stands for. A type and an alias of it give the same text.
func (w *typeWriter) declared(object *types.TypeName) string {
	var parameters *types.TypeParamList
	switch t := object.Type().(type) {
	case *types.Named:
		parameters = t.TypeParams()
	case *types.Alias:
		parameters = t.TypeParams()
	}
	return strings.TrimSpace(w.typeParameters(parameters) + " " + w.write(object.Type()))
}

func (w *typeWriter) typeParameters(parameters *types.TypeParamList) string {
	var written []string
	for parameter := range parameters.TypeParams() {
		written = append(written, w.write(parameter)+" "+w.write(parameter.Constraint()))
	}
	return inBrackets(written)
}

// typeArguments gives a generic type that is not instantiated its own parameters as arguments.
func (w *typeWriter) typeArguments(named *types.Named) string {
	var written []string
	for argument := range named.TypeArgs().Types() {
		written = append(written, w.write(argument))
	}
	if len(written) == 0 {
		for parameter := range named.TypeParams().TypeParams() {
			written = append(written, w.write(parameter))
		}
	}
	return inBrackets(written)
}

func inBrackets(items []string) string {
	if len(items) == 0 {
		return ""
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// function writes the signature of a function or method that other programs call, and cannot implement.
func (w *typeWriter) function(signature *types.Signature) string {
	return "func" + w.signature(signature, w.parameter)
}

// parameter writes the type of an argument that a caller supplies. If the caller cannot make such a value, the type
// does not count as reached here: its fields and methods matter only if something else hands it out.
func (w *typeWriter) parameter(t types.Type) string {
	if !isOpaque(t) {
		return w.write(t)
	}
	scratch := &typeWriter{module: w.module, seen: map[string]bool{}}
	return scratch.write(t)
}

// isOpaque reports whether a value can be made only by naming its type. That holds for a pointer to a named struct,
// and for a struct with an unexported field.
func isOpaque(t types.Type) bool {
	pointer, isPointer := types.Unalias(t).(*types.Pointer)
	if isPointer {
		t = pointer.Elem()
	}
	named, isNamed := types.Unalias(t).(*types.Named)
	structure, isStruct := t.Underlying().(*types.Struct)
	// A generic type may be one that the caller can name, and so lead to its type arguments.
	if !isNamed || !isStruct || named.TypeArgs().Len() > 0 {
		return false
	}
	isUnexported := func(field *types.Var) bool { return !field.Exported() }
	return isPointer || slices.ContainsFunc(slices.Collect(structure.Fields()), isUnexported)
}

func (w *typeWriter) signature(signature *types.Signature, writeParameter func(types.Type) string) string {
	parameters := writeTuple(signature.Params(), writeParameter)
	if signature.Variadic() {
		last := len(parameters) - 1
		parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
	}
	text := w.typeParameters(signature.TypeParams()) + "(" + strings.Join(parameters, ", ") + ")"
	switch results := writeTuple(signature.Results(), w.write); len(results) {
	case 0:
		return text
	case 1:
		return text + " " + results[0]
	default:
		return text + " (" + strings.Join(results, ", ") + ")"
	}
}

func writeTuple(tuple *types.Tuple, write func(types.Type) string) []string {
	var written []string
	for variable := range tuple.Variables() {
		written = append(written, write(variable.Type()))
	}
	return written
}

// structLiteral includes the tags. A program must spell an unnamed struct out to make one, so any change breaks it.
func (w *typeWriter) structLiteral(structure *types.Struct) string {
	var fields []string
	for i := range structure.NumFields() {
		field := structure.Field(i)
		text := field.Name() + " " + w.write(field.Type())
		if field.Embedded() {
			text = "embedded " + text
		}
		if tag := structure.Tag(i); tag != "" {
			text += " " + strconv.Quote(tag)
		}
		fields = append(fields, text)
	}
	return "struct{" + strings.Join(fields, "; ") + "}"
}

func (w *typeWriter) interfaceLiteral(iface *types.Interface) string {
	if iface.Empty() {
		return "any"
	}
	var methods []string
	for method := range iface.Methods() {
		methods = append(methods, method.Name()+w.signature(method.Signature(), w.write))
	}
	return "interface{" + strings.Join(methods, "; ") + "}" + w.typeSet(iface)
}

// typeSet writes what a constraint demands besides methods. For an ordinary interface it returns "".
func (w *typeWriter) typeSet(iface *types.Interface) string {
	if iface.IsMethodSet() {
		return ""
	}
	var embedded []string
	for t := range iface.EmbeddedTypes() {
		embedded = append(embedded, w.write(t))
	}
	return " of (" + strings.Join(embedded, "; ") + ")"
}

func (w *typeWriter) union(union *types.Union) string {
	var terms []string
	for term := range union.Terms() {
		text := w.write(term.Type())
		if term.Tilde() {
			text = "~" + text
		}
		terms = append(terms, text)
	}
	slices.Sort(terms)
	return strings.Join(terms, " | ")
}
