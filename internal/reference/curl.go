package reference

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/auth"
)

// Way is a listener, with what it asks of a caller.
type Way string

// The ways.
const (
	ByToken Way = "token"
	ByXRoad Way = "x-road"
)

// Call is how an operation is called by one way.
type Call struct {
	Way Way
	// Role is the least role of the token, and empty through X-Road.
	Role string
	// Curl is a command for a POSIX shell.
	Curl string
	// Variables are those that Curl needs besides the variables of its way.
	Variables []string
}

// calls returns a call for each security requirement. One without a bearer token is met by an X-Road client,
// since the X-Road listener admits nobody else.
func (d declaration) calls() (calls []Call) {
	requirements := d.document.Security
	if d.Security != nil {
		requirements = *d.Security
	}
	for _, requirement := range requirements {
		call := Call{Way: ByXRoad}
		for scheme := range requirement {
			if d.document.Components.SecuritySchemes[scheme].Value.Scheme == "bearer" {
				role, _ := d.Extensions["x-role"].(string)
				call = Call{Way: ByToken, Role: cmp.Or(role, auth.Operator.String())}
			}
		}
		if !slices.ContainsFunc(calls, func(other Call) bool { return other.Way == call.Way }) {
			call.writeCurl(d)
			calls = append(calls, call)
		}
	}
	return calls
}

// chosenParameters has a parameter for each operation that needs one of several, which OpenAPI cannot say.
var chosenParameters = map[string]string{"findRequest": "aisRequestId"}

// writeCurl sends only what is required. A parameter is always a variable, since an example's id names nothing.
func (c *Call) writeCurl(d declaration) {
	lines := []string{`curl -sS -H "Authorization: Bearer $TOKEN"`}
	target := "$ROADSIDE" + d.document.Servers[0].URL + d.path
	if c.Way == ByXRoad {
		lines = []string{`curl -sS --cacert "$SERVER_CERT" --cert "$CERT" --key "$KEY" -H "X-Road-Client: $CLIENT"`}
		target = "$SERVICE" + d.path
	}
	separator := "?"
	for _, ref := range d.parameters {
		parameter := ref.Value
		isNeeded := parameter.Required || parameter.Name == chosenParameters[d.OperationID]
		if !isNeeded || strings.EqualFold(parameter.Name, "X-Road-Client") {
			continue
		}
		value := c.variable(parameter.Name)
		switch parameter.In {
		case openapi3.ParameterInPath:
			target = strings.ReplaceAll(target, "{"+parameter.Name+"}", value)
		case openapi3.ParameterInQuery:
			target += separator + parameter.Name + "=" + value
			separator = "&"
		case openapi3.ParameterInHeader:
			lines = append(lines, `-H "`+parameter.Name+": "+value+`"`)
		}
	}
	if d.RequestBody != nil {
		lines = append(lines, c.bodyOptions(d.RequestBody.Value.Content))
	}
	if d.answersWithFile() {
		lines = append(lines, `--output "`+c.variable("output")+`"`)
	}
	last := `"` + target + `"`
	if d.method != http.MethodGet {
		last = "-X " + d.method + " " + last
	}
	c.Curl = strings.Join(append(lines, last), " \\\n  ")
}

// bodyOptions sends a JSON body's first example. Any other body comes from a file.
func (c *Call) bodyOptions(content openapi3.Content) string {
	mediaType, media := preferred(content)
	if mediaType == "*/*" {
		mediaType = "application/octet-stream"
	}
	header := "-H " + quoted("Content-Type: "+mediaType)
	if examples := examplesOf(media); mediaType == jsonType && len(examples) > 0 {
		return header + " -d " + quoted(compact(examples[0].value))
	}
	return header + ` --data-binary "@` + c.variable("file") + `"`
}

// answersWithFile reports whether the answer is one that curl refuses to print on a terminal.
func (d declaration) answersWithFile() bool {
	response := d.Responses.Status(http.StatusOK)
	if response == nil {
		return false
	}
	return response.Value.Content["application/pdf"] != nil && response.Value.Content[jsonType] == nil
}

var wordBoundary = regexp.MustCompile(`([a-z0-9])-?([A-Z])`)

// variable returns $REQUEST_ID for requestId, and notes that the command needs it.
func (c *Call) variable(parameter string) string {
	name := strings.ToUpper(wordBoundary.ReplaceAllString(parameter, "${1}_$2"))
	c.Variables = append(c.Variables, name)
	return "$" + name
}

func quoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
