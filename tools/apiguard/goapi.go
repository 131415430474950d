package main

import (
	"go/constant"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// describePackages adds the packages that other programs can import, and every type of the module that they lead to.
func describePackages(into surface, m module) {
	w := &typeWriter{module: m, seen: map[string]bool{}}
	for _, pkg := range m.packages {
		if path, _ := m.shortPath(pkg); !isInternal(path) {
			into["package "+path] = packageFacts(w, pkg)
		}
	}
	// Describing a type may reach further ones, so the list grows during the loop.
	described := 0
	for described < len(w.reached) {
		named := w.reached[described]
		into[typePrefix+w.name(named)] = typeFacts(w, named)
		described++
	}
	describeImplementations(into, w)
}

func packageFacts(w *typeWriter, pkg *types.Package) facts {
	found := facts{"name": pkg.Name()}
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		switch object := object.(type) {
		case *types.Const:
			found["const "+name] = w.write(object.Type()) + " = " + constantValue(object.Val())
		case *types.Var:
			found[varPrefix+name] = w.write(object.Type())
		case *types.Func:
			found[funcPrefix+name] = w.function(object.Signature())
		case *types.TypeName:
			found[typePrefix+name] = w.declared(object)
		}
	}
	return found
}

func constantValue(value constant.Value) string {
	if value.Kind() == constant.String {
		return strconv.Quote(constant.StringVal(value))
	}
	return value.ExactString()
}

func typeFacts(w *typeWriter, named *types.Named) facts {
	found := facts{}
	switch underlying := named.Underlying().(type) {
	case *types.Struct:
		found["underlying"] = "struct"
		addFields(found, w, named)
	case *types.Interface:
		found["underlying"] = "interface" + w.typeSet(underlying)
		// The list of methods is one fact, so that an added method changes it.
		if !isSealed(underlying) {
			found["can be implemented with"] = "{" + strings.Join(methodNames(underlying), ", ") + "}"
		}
	default:
		found["underlying"] = w.write(underlying)
	}
	if isComparable(named) {
		found["comparable"] = ""
	}
	addMethods(found, w, named)
	return found
}

// addFields tells a struct's own fields from promoted ones, since only the former can be set in a literal.
func addFields(found facts, w *typeWriter, named *types.Named) {
	for _, candidate := range embeddedFields(named, map[*types.Struct]bool{}) {
		// The lookup leaves out a field that another one hides, or makes ambiguous.
		selected, path, _ := types.LookupFieldOrMethod(named, true, nil, candidate.Name())
		field, isField := selected.(*types.Var)
		if !isField || !field.Exported() {
			continue
		}
		prefix := fieldPrefix
		if len(path) > 1 {
			prefix = promotedFieldPrefix
		}
		found[prefix+field.Name()] = w.write(field.Type())
	}
}

// embeddedFields returns the fields of a struct and of all that it embeds, at any depth.
func embeddedFields(t types.Type, visited map[*types.Struct]bool) []*types.Var {
	structure, isStruct := withoutPointer(t).Underlying().(*types.Struct)
	if !isStruct || visited[structure] {
		return nil
	}
	visited[structure] = true
	var fields []*types.Var
	for field := range structure.Fields() {
		fields = append(fields, field)
		if field.Embedded() {
			fields = append(fields, embeddedFields(field.Type(), visited)...)
		}
	}
	return fields
}

func withoutPointer(t types.Type) types.Type {
	if pointer, isPointer := t.Underlying().(*types.Pointer); isPointer {
		return pointer.Elem()
	}
	return t
}

func addMethods(found facts, w *typeWriter, named *types.Named) {
	write := func(method *types.Selection) string {
		// Another program may implement an interface, and is then handed the parameters.
		if types.IsInterface(named) {
			return w.write(method.Type())
		}
		return w.function(method.Type().(*types.Signature))
	}
	for method := range types.NewMethodSet(named).Methods() {
		if method.Obj().Exported() {
			found[methodPrefix+method.Obj().Name()] = write(method)
		}
	}
	for method := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		name := method.Obj().Name()
		if _, onValue := found[methodPrefix+name]; method.Obj().Exported() && !onValue {
			found[pointerMethodPrefix+name] = write(method)
		}
	}
}

// isComparable judges a generic type by an instance with comparable arguments.
func isComparable(named *types.Named) bool {
	if named.TypeParams().Len() == 0 {
		return types.Comparable(named)
	}
	arguments := slices.Repeat([]types.Type{types.Typ[types.Int]}, named.TypeParams().Len())
	instance, err := types.Instantiate(nil, named, arguments, false)
	return err == nil && types.Comparable(instance)
}

// isSealed reports whether an interface has an unexported method, so that no other program can implement it.
func isSealed(iface *types.Interface) bool {
	for method := range iface.Methods() {
		if !method.Exported() {
			return true
		}
	}
	return false
}

func methodNames(iface *types.Interface) []string {
	var names []string
	for method := range iface.Methods() {
		names = append(names, method.Name())
	}
	return names
}

// describeImplementations records which types implement a sealed interface. For any other interface that follows
// from the exported methods.
func describeImplementations(into surface, w *typeWriter) {
	for _, sealed := range w.reached {
		iface, isInterface := sealed.Underlying().(*types.Interface)
		if !isInterface || !isSealed(iface) {
			continue
		}
		for _, named := range w.reached {
			found := into[typePrefix+w.name(named)]
			switch {
			case named == sealed || named.TypeParams().Len() > 0:
			case types.Implements(named, iface):
				found[implementsPrefix+w.name(sealed)] = ""
			case types.Implements(types.NewPointer(named), iface):
				found[pointerImplements+w.name(sealed)] = ""
			}
		}
	}
}
