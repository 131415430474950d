package openapicheck

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
)

var (
	// jsonEscape matches an escape whole, if it is half of a letter, and otherwise its first two bytes.
	jsonEscape = regexp.MustCompile(`\\(?:u[dD][89a-fA-F][0-9a-fA-F]{2}|.)`)
	// yamlError takes the parser's error apart.
	yamlError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)
)

// maxCharacters is the most that a security server's YAML parser takes, though the server fetches more.
const maxCharacters = 3 << 20

// read returns the file as a tree whose nodes know their lines, or nil after a finding that says why not.
func (r *report) read(path string) (*yaml.Node, error) {
	content, err := readAtMost(path, openapifile.MaxBytes+1)
	if err != nil {
		return nil, err
	}
	if len(content) > openapifile.MaxBytes || utf8.RuneCount(content) > maxCharacters {
		detail := fmt.Sprintf("it is over the %d characters that a security server's parser takes", maxCharacters)
		r.add(Error, "size", spot{}, detail, "leave out indentation and examples, or split the service")
		return nil, nil //nolint:nilnil // The finding says why.
	}
	if !utf8.Valid(content) || bytes.ContainsRune(content, 0) {
		const detail = "it is not text in UTF-8, so a security server refuses it or garbles its letters"
		r.add(Error, "encoding", spot{}, detail, "save the file as UTF-8, and check again")
		return nil, nil //nolint:nilnil // The finding says why.
	}
	return r.parse(content), nil
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, limit))
}

// parse reads JSON as YAML too, as a security server does when it registers a description.
func (r *report) parse(content []byte) *yaml.Node {
	content = bytes.TrimPrefix(content, []byte("\ufeff"))
	if bytes.HasPrefix(bytes.TrimSpace(content), []byte("{")) {
		if !r.checkJSON(content) {
			return nil
		}
		content = jsonEscape.ReplaceAllFunc(bytes.ReplaceAll(content, []byte("\t"), []byte(" ")), asYAMLEscape)
	}
	var document yaml.Node
	if err := yaml.Unmarshal(content, &document); err != nil {
		const remedy = "mend the syntax; look for tabs, no-break spaces and control characters"
		parts := yamlError.FindStringSubmatch(err.Error())
		line, _ := strconv.Atoi(parts[1]) // An error without a line gives 0.
		r.add(Error, "syntax", spot{line: line}, "it cannot be read as YAML: "+parts[2], remedy)
		return nil
	}
	if len(document.Content) == 0 {
		return &yaml.Node{}
	}
	return document.Content[0]
}

// checkJSON finds what is not JSON, and the two things that are JSON but that the YAML parser refuses.
func (r *report) checkJSON(content []byte) (isJSON bool) {
	const readAsYAML = "a security server reads JSON with a YAML parser, which refuses "
	at := func(offset int) spot { return spot{line: 1 + bytes.Count(content[:offset], []byte("\n"))} }
	if broken, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(content, new(json.RawMessage))); ok {
		offset := min(int(broken.Offset), len(content))
		r.add(Error, "syntax", at(offset), "it is not JSON: "+broken.Error(), "mend the syntax")
		return false
	}
	if tab := bytes.IndexByte(content, '\t'); tab >= 0 {
		r.add(Error, "syntax", at(tab), readAsYAML+"tabs", "indent with spaces")
	}
	for _, escape := range jsonEscape.FindAllIndex(content, -1) {
		if content[escape[0]+1] == '/' {
			r.add(Error, "syntax", at(escape[0]), readAsYAML+`the escape \/`, "write each as a plain /")
			break
		}
	}
	return true
}

// asYAMLEscape replaces the two escapes of JSON that Go's YAML parser refuses. No finding depends on a lost letter.
func asYAMLEscape(escape []byte) []byte {
	switch {
	case len(escape) > len(`\/`):
		return []byte(`\ufffd`)
	case string(escape) == `\/`:
		return []byte("/")
	}
	return escape
}

// entry returns a mapping's key and its value, or a list's item twice. Both are nil if there is none.
func entry(parent *yaml.Node, name string) (key, value *yaml.Node) {
	if parent != nil && parent.Kind == yaml.AliasNode {
		parent = parent.Alias
	}
	switch {
	case parent == nil:
	case parent.Kind == yaml.MappingNode:
		for pair := range slices.Chunk(parent.Content, 2) {
			if pair[0].Value == name {
				return pair[0], pair[1]
			}
		}
	case parent.Kind == yaml.SequenceNode:
		if index, err := strconv.Atoi(name); err == nil && index >= 0 && index < len(parent.Content) {
			return parent.Content[index], parent.Content[index]
		}
	}
	return nil, nil
}

// find returns the value that keys lead to, or nil.
func find(node *yaml.Node, keys ...string) *yaml.Node {
	for _, name := range keys {
		_, node = entry(node, name)
	}
	return node
}

// lineOf returns the line of the last of the keys that the file has, or 0.
func lineOf(node *yaml.Node, keys []string) (line int) {
	for _, name := range keys {
		key, value := entry(node, name)
		if key == nil {
			break
		}
		line = key.Line
		node = value
	}
	return line
}

// checkVersion reports whether the rest of the file is of a form that can be judged.
func (r *report) checkVersion(root *yaml.Node) (isKnown bool) {
	const code = "version"
	at := atKeys("openapi")
	version := find(root, "openapi")
	switch {
	case find(root, "swagger") != nil:
		r.add(Error, code, atKeys("swagger"), "a security server registers no Swagger 2", "convert it to OpenAPI 3.0")
		return false
	case version == nil:
		r.add(Error, code, spot{}, "it is no OpenAPI description", "begin it with openapi: 3.0.3")
		return false
	case version.Value == "3.0":
		r.add(Warning, code, at, "a version has three parts, or YAML takes it for a number", "write 3.0.3")
	case strings.HasPrefix(version.Value, "3.0"):
	case version.Value == "3.1.0":
		r.add(Warning, code, at, "3.1.0 registers only from X-Road 7.4 on", "for an older server, write it as 3.0.3")
	default:
		detail := fmt.Sprintf("a security server registers 3.0.x and exactly 3.1.0, not %q", version.Value)
		is31 := strings.HasPrefix(version.Value, "3.1")
		remedy := "convert it to OpenAPI 3.0"
		if is31 {
			remedy = "write 3.1.0, which has the same rules"
		}
		r.add(Error, code, at, detail, remedy)
		return is31
	}
	return true
}
