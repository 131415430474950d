package config

import (
	"fmt"
	"reflect"
	"strings"
)

// reloadRule is a field's reload tag. It says what a running server does with a changed value.
// A field without one keeps its value until a restart, though the fields inside it may have rules.
type reloadRule string

const (
	// reloadAlways takes the new value.
	reloadAlways reloadRule = "always"
	// reloadWhileSet takes the new value unless that sets or removes the key, which would change how a peer is met.
	reloadWhileSet reloadRule = "while-set"
	// reloadByService marks what its service reads anew and watches by itself.
	reloadByService reloadRule = "by-service"
	// reloadIdentifies marks what tells which peer or service the other fields are for. If it has changed, they stay
	// as they are, since another peer's certificates or clients would be wrong for the one that is still served.
	reloadIdentifies reloadRule = "identifies"
)

func ruleOf(field reflect.StructField) reloadRule { return reloadRule(field.Tag.Get("reload")) }

// Reloaded returns the configuration of a server that runs on c and has read next: c, with the certificates, pins,
// tokens and allow lists of next. It also returns the keys whose change has to wait for a restart.
func (c *Config) Reloaded(next *Config) (merged *Config, waiting []string) {
	var r reloading
	merged = new(Config)
	reflect.ValueOf(merged).Elem().Set(r.merge(reflect.ValueOf(*c), reflect.ValueOf(*next), ""))
	return merged, r.waiting
}

type reloading struct{ waiting []string }

// merge leaves both of its arguments unchanged, since the running server reads one of them.
func (r *reloading) merge(running, next reflect.Value, key string) reflect.Value {
	switch {
	case isSame(running, next):
		return running
	case running.Kind() == reflect.Pointer && !running.IsNil() && !next.IsNil():
		merged := reflect.New(running.Type().Elem())
		merged.Elem().Set(r.merge(running.Elem(), next.Elem(), key))
		return merged
	case running.Kind() == reflect.Slice && isSection(running.Type().Elem()):
		return r.mergeList(running, next, key)
	case isSection(running.Type()):
		return r.mergeSection(running, next, key)
	}
	r.waiting = append(r.waiting, key)
	return running
}

func (r *reloading) mergeSection(running, next reflect.Value, key string) reflect.Value {
	if changed := changedIdentifier(running, next); changed != "" {
		r.waiting = append(r.waiting, keyIn(key, changed))
		return running
	}
	merged := reflect.New(running.Type()).Elem()
	merged.Set(running)
	for field, value := range running.Fields() {
		name := field.Tag.Get("yaml")
		if name != "" || field.Anonymous {
			merged.FieldByIndex(field.Index).Set(
				r.mergeField(ruleOf(field), value, next.FieldByIndex(field.Index), keyIn(key, name)))
		}
	}
	return merged
}

func (r *reloading) mergeField(rule reloadRule, running, next reflect.Value, key string) reflect.Value {
	switch {
	case rule == reloadAlways, rule == reloadByService:
		return next
	case rule != reloadWhileSet:
		return r.merge(running, next, key)
	case isUnset(running) == isUnset(next):
		return next
	}
	r.waiting = append(r.waiting, key)
	return running
}

// mergeList pairs the entries by what identifies them, so their order does not count.
func (r *reloading) mergeList(running, next reflect.Value, key string) reflect.Value {
	merged := reflect.MakeSlice(running.Type(), running.Len(), running.Len())
	isPaired := running.Len() == next.Len()
	for i, entry := range running.Seq2() {
		counterpart, found := counterpartOf(entry, int(i.Int()), next)
		if found {
			entry = r.merge(entry, counterpart, fmt.Sprintf("%s[%d]", key, i.Int()))
		}
		isPaired = isPaired && found
		merged.Index(int(i.Int())).Set(entry)
	}
	if !isPaired {
		r.waiting = append(r.waiting, key)
	}
	return merged
}

// counterpartOf looks in the entry's own place first, which is all that pairs entries without identifying fields.
func counterpartOf(entry reflect.Value, place int, list reflect.Value) (counterpart reflect.Value, found bool) {
	for offset := range list.Len() {
		candidate := list.Index((place + offset) % list.Len())
		if changedIdentifier(entry, candidate) == "" {
			return candidate, true
		}
	}
	return reflect.Value{}, false
}

// changedIdentifier returns the name of an identifying key in which two sections differ, or nothing.
func changedIdentifier(running, next reflect.Value) string {
	for _, field := range reflect.VisibleFields(running.Type()) {
		if ruleOf(field) != reloadIdentifies {
			continue
		}
		if !isSame(running.FieldByIndex(field.Index), next.FieldByIndex(field.Index)) {
			return field.Tag.Get("yaml")
		}
	}
	return ""
}

// isSection reports whether a type is written as keys and values.
func isSection(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return false
	}
	for _, field := range reflect.VisibleFields(t) {
		if field.Tag.Get("yaml") != "" {
			return true
		}
	}
	return false
}

// isSame does not count on which line a file is named. Sections are never the same, since they hold such lines.
func isSame(running, next reflect.Value) bool {
	if file, isFile := reflect.TypeAssert[File](running); isFile {
		other, _ := reflect.TypeAssert[File](next)
		return file.Path == other.Path
	}
	if running.Kind() != reflect.Slice {
		return !isSection(running.Type()) && reflect.DeepEqual(running.Interface(), next.Interface())
	}
	if running.Len() != next.Len() {
		return false
	}
	for i := range running.Len() {
		if !isSame(running.Index(i), next.Index(i)) {
			return false
		}
	}
	return true
}

func isUnset(value reflect.Value) bool {
	if file, isFile := reflect.TypeAssert[File](value); isFile {
		return !file.IsSet()
	}
	if value.Kind() == reflect.Slice {
		return value.Len() == 0
	}
	return value.IsZero()
}

func keyIn(section, name string) string { return strings.Trim(section+"."+name, ".") }
