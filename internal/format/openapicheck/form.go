package openapicheck

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// checkServers judges the URL that a security server takes for the service's.
func (r *report) checkServers(root *yaml.Node) {
	const (
		code        = "server"
		orEdit      = ", or have the administrator edit the service's URL after registering"
		useRelative = "give the base path alone, such as /pets/v1, which means the description's own host"
	)
	first := find(root, "servers", "0", "url")
	if first == nil {
		const detail = "there is none, so the service's URL becomes the root of the description's host"
		r.add(Warning, code, atKeys("servers"), detail, "declare one: "+useRelative)
		return
	}
	at := spot{place: "servers[0].url", line: first.Line}
	address, err := url.Parse(first.Value)
	switch {
	case strings.Contains(first.Value, "{"):
		r.add(Error, code, at, "a security server does not fill in variables", "write the URL out"+orEdit)
	case err != nil || !slices.Contains([]string{"", "http", "https"}, address.Scheme):
		r.add(Error, code, at, "it is no http or https URL", useRelative)
	case strings.HasPrefix(address.Path, "/r1/"):
		r.add(Error, code, at, "it is a consumer's URL, and the security server needs the provider's", useRelative)
	case slices.Contains([]string{"localhost", "127.0.0.1", "::1", "0.0.0.0"}, address.Hostname()):
		r.add(Warning, code, at, "the security server would call its own machine", useRelative+orEdit)
	case address.Scheme == "http":
		const detail = "without TLS the provider cannot tell that a call has come through the security server"
		r.add(Warning, code, at, detail, "use https, and admit only the security server's certificate")
	}
	if second := find(root, "servers", "1"); second != nil {
		at := spot{place: "servers[1]", line: second.Line}
		r.add(Warning, code, at, "only the first server is used", "keep only the one that the security server calls")
	}
}

// formCheck is one walk over a file's nodes. It follows no alias, so it ends.
type formCheck struct {
	*report
	root *yaml.Node
	// isBroken is set by a finding that would also keep the file from being loaded.
	isBroken bool
}

// checkForm finds what a security server's parser reads differently from others: aliases, references and
// repeated keys.
func (r *report) checkForm(root *yaml.Node) (canBeLoaded bool) {
	check := &formCheck{report: r, root: root}
	check.walk(root, nil)
	return !check.isBroken
}

func (c *formCheck) walk(node *yaml.Node, keys []string) {
	switch node.Kind {
	case yaml.AliasNode:
		c.checkAlias(node, keys)
	case yaml.SequenceNode:
		for i, item := range node.Content {
			c.walk(item, append(keys, strconv.Itoa(i)))
		}
	case yaml.MappingNode:
		c.walkMapping(node, keys)
	}
}

func (c *formCheck) walkMapping(node *yaml.Node, keys []string) {
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		key := pair[0]
		value := pair[1]
		if earlier := lines[key.Value]; earlier > 0 {
			detail := fmt.Sprintf("%s is already given on line %d, and one of the two is lost", key.Value, earlier)
			c.add(Error, "repeated-key", atNode(key, keys), detail, "merge them")
			c.isBroken = true
		}
		lines[key.Value] = key.Line
		if key.Value == "$ref" && value.Kind == yaml.ScalarNode && !isData(keys) {
			c.checkReference(value, keys)
		}
		c.walk(value, append(keys, key.Value))
	}
}

func atNode(node *yaml.Node, keys []string) spot {
	return spot{place: strings.Join(keys, "."), line: node.Line}
}

var (
	// dataKeys hold values of the author's own, in which $ref means nothing.
	dataKeys = []string{"example", "value", "default", "enum", "const"}
	// namingKeys hold names of the author's own, among which a data key is only a name.
	namingKeys = []string{"properties", "schemas", "responses", "parameters", "headers", "examples", "requestBodies"}
)

func isData(keys []string) bool {
	for i, key := range keys {
		isName := i > 0 && slices.Contains(namingKeys, keys[i-1])
		if !isName && (slices.Contains(dataKeys, key) || strings.HasPrefix(key, "x-")) {
			return true
		}
	}
	return false
}

func (c *formCheck) checkAlias(alias *yaml.Node, keys []string) {
	const remedy = "write it out, or use a $ref into components; a description in JSON has no aliases"
	const operationDepth = 3 // paths, the path, the method
	detail := fmt.Sprintf("a security server reads the alias *%s as a mere word", alias.Value)
	switch {
	case len(keys) > 0 && keys[0] == "paths" && len(keys) <= operationDepth:
		c.add(Error, "alias", atNode(alias, keys), detail+", so these operations are lost", remedy)
	case len(keys) > 0 && keys[0] == "servers":
		c.add(Error, "alias", atNode(alias, keys), detail+", so the service's URL is lost", remedy)
	default:
		c.add(Warning, "alias", atNode(alias, keys), detail+", so this part is lost to its parser", remedy)
	}
}

func (c *formCheck) checkReference(reference *yaml.Node, keys []string) {
	const code = "reference"
	at := atNode(reference, keys)
	pointer, isLocal := strings.CutPrefix(reference.Value, "#")
	switch {
	case !isLocal:
		detail := reference.Value + " is in another file, and a security server reads and hands out only this one"
		c.add(Error, code, at, detail, "bundle the files into one")
	case strings.HasPrefix(pointer, "/") && !c.leadsSomewhere(pointer):
		c.add(Error, code, at, reference.Value+" leads nowhere", "mend the name, or add what it refers to")
		c.isBroken = true
	case len(keys) == 2 && keys[0] == "paths":
		const detail = "a security server follows no $ref to find a path's operations, so they get no endpoints"
		c.add(Error, code, at, detail, "write the operations out here")
	}
}

func (c *formCheck) leadsSomewhere(pointer string) bool {
	if decoded, err := url.PathUnescape(pointer); err == nil {
		pointer = decoded
	}
	unescape := strings.NewReplacer("~1", "/", "~0", "~")
	node := c.root
	for name := range strings.SplitSeq(strings.TrimPrefix(pointer, "/"), "/") {
		next := find(node, unescape.Replace(name))
		if next == nil {
			// What a merge or a further $ref brings in is left to the loader.
			return find(node, "<<") != nil || find(node, "$ref") != nil
		}
		node = next
	}
	return true
}
