package main

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"
)

const (
	configurationPackage = "./internal/config"
	configurationType    = "Config"
)

// describeConfiguration adds every key of the configuration file, with the kind of value that it takes.
func describeConfiguration(into surface, m module) error {
	for _, pkg := range m.packages {
		path, _ := m.shortPath(pkg)
		root := pkg.Scope().Lookup(configurationType)
		if path == configurationPackage && root != nil {
			keys := facts{}
			addSection(keys, "", root.Type(), nil)
			into["configuration"] = keys
			return nil
		}
	}
	return fmt.Errorf("there is no type %s in %s", configurationType, configurationPackage)
}

// addSection adds the keys under a prefix. The sections around it are in outer, to stop at one that contains itself.
func addSection(keys facts, prefix string, section types.Type, outer []types.Type) {
	if slices.Contains(outer, section) {
		return
	}
	outer = append(slices.Clip(outer), section)
	for name, value := range taggedFields(section) {
		key := prefix + name
		value = withoutPointer(value)
		// Being a list is a fact of its own. A value may become a list, since one value is read as a list of one.
		if list, isList := value.Underlying().(*types.Slice); isList && !readsText(value) {
			keys["list at "+key] = ""
			value = withoutPointer(list.Elem())
		}
		kind := kindOfValue(value)
		keys["key "+key] = kind
		if kind == kindSection {
			addSection(keys, key+".", value, outer)
		}
	}
}

// taggedFields returns the types of a struct's fields by their yaml names, with those of the structs that it embeds.
func taggedFields(t types.Type) map[string]types.Type {
	structure, isStruct := t.Underlying().(*types.Struct)
	if !isStruct {
		return nil
	}
	fields := map[string]types.Type{}
	for i := range structure.NumFields() {
		field := structure.Field(i)
		tag := reflect.StructTag(structure.Tag(i)).Get("yaml")
		name, _, _ := strings.Cut(tag, ",")
		if name != "" && name != "-" {
			fields[name] = field.Type()
		}
		if !field.Embedded() {
			continue
		}
		for promotedName, promoted := range taggedFields(field.Type()) {
			if _, hidden := fields[promotedName]; !hidden {
				fields[promotedName] = promoted
			}
		}
	}
	return fields
}

const (
	kindSection = "section"
	kindText    = "text"
)

func kindOfValue(t types.Type) string {
	if readsText(t) {
		return kindText
	}
	if types.Unalias(t).String() == "time.Duration" {
		return "duration"
	}
	if len(taggedFields(t)) > 0 {
		return kindSection
	}
	switch underlying := t.Underlying().(type) {
	case *types.Map:
		return "map"
	case *types.Basic:
		if underlying.Info()&types.IsBoolean != 0 {
			return "true or false"
		}
		if underlying.Info()&types.IsNumeric != 0 {
			return "number"
		}
	}
	return kindText
}

func readsText(t types.Type) bool {
	method, _, _ := types.LookupFieldOrMethod(t, true, nil, "UnmarshalText")
	return method != nil
}
