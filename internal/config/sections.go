package config

import "reflect"

// section is a top-level part of the configuration. Each optional field of [Config]
// points to a section, or else to a [ServiceClient].
type section interface {
	// check reports the section's mistakes to the decoder. It runs once the whole file has
	// been read, so it may look at the other sections.
	check(d *decoder, whole *Config)
}

// defaulter is a part of the configuration, at any depth, that sets its defaults before it is read.
type defaulter interface{ setDefaults() }

// lenientSection is a section with keys that only a server needs, such as those that hold its secrets.
// A command can load the configuration although the environment variables in those keys are not set.
type lenientSection interface {
	// serverOnlyKeys returns the prefixes of those keys, from the top of the file.
	serverOnlyKeys() []string
}

// checkSections checks the sections that the file has, in the order of their fields, and then the service clients.
func (c *Config) checkSections(d *decoder) {
	fields := keyedFields(reflect.ValueOf(c).Elem())
	for _, field := range fields {
		if given, ok := field.value.Interface().(section); ok && !field.value.IsNil() {
			given.check(d, c)
		}
	}
	// A service client may stand under any key, so it has to be told its own.
	for _, field := range fields {
		if client, ok := field.value.Interface().(*ServiceClient); ok && client != nil {
			client.check(d, field.name, c.XRoad)
		}
	}
}
