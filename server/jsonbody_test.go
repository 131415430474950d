package server_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server"
)

const (
	trailingText = "goes on after its JSON value"
	repeatedKey  = "is repeated"
)

// jsonOperation is an operation of a contract, with one of the JSON media types that it takes.
type jsonOperation struct {
	contract  api.Contract
	base      string
	method    string
	path      string
	id        string
	mediaType string
	content   *openapi3.MediaType
}

func jsonOperations(t *testing.T) []jsonOperation {
	t.Helper()
	var found []jsonOperation
	for _, contract := range api.All() {
		document, err := contract.Load(t.Context())
		require.NoError(t, err)
		for path, item := range document.Paths.Map() {
			for method, described := range item.Operations() {
				if described.RequestBody == nil {
					continue
				}
				for mediaType, content := range described.RequestBody.Value.Content {
					if !strings.HasSuffix(mediaType, "json") {
						continue
					}
					found = append(found, jsonOperation{
						contract:  contract,
						base:      document.Servers[0].URL,
						method:    method,
						path:      path,
						id:        described.OperationID,
						mediaType: mediaType,
						content:   content,
					})
				}
			}
		}
	}
	require.NotEmpty(t, found)
	return found
}

// example returns the contract's own example of the body.
func (op jsonOperation) example(t *testing.T) string {
	t.Helper()
	value := op.content.Example
	if value == nil {
		value = op.content.Schema.Value.Example
	}
	require.NotNil(t, value, "give the body an example in the contract")
	text, err := json.Marshal(value)
	require.NoError(t, err)
	return string(text)
}

// serve returns a client of the operation, and counts the calls that get past validation in either way.
func (op jsonOperation) serve(t *testing.T, reached *atomic.Int64) apitest.Client {
	t.Helper()
	reach := func() error {
		reached.Add(1)
		return problem.New(problem.Unavailable, "the handler was reached")
	}
	served := server.API{
		Contract: op.contract,
		Register: func(router gin.IRouter, hooks server.Hooks) {
			route := strings.NewReplacer("{", ":", "}", "").Replace(op.path)
			router.Handle(op.method, route, func(c *gin.Context) { hooks.Strict.HandlerErrorFunc(c, reach()) })
		},
		BadBody: func(http.ResponseWriter, *http.Request, []byte) error {
			reached.Add(1)
			return problem.New(problem.BadRequest, "BadBody was reached")
		},
	}
	handler, err := server.NewAdminHandler(t.Context(), server.AdminConfig{
		APIs:   []server.API{served},
		Tokens: []auth.Token{{Name: "tester", Role: auth.Operator, Secret: "secret"}},
		Log:    new(testenv.Log).Logger(),
	})
	require.NoError(t, err)
	return clientOf(t, handler).WithToken("secret").With("Idempotency-Key", "k").With("Content-Type", op.mediaType)
}

// url returns the operation's path, with an id that fits every path parameter.
func (op jsonOperation) url() string {
	segments := strings.Split(op.path, "/")
	for i, segment := range segments {
		if strings.HasPrefix(segment, "{") {
			segments[i] = "5b0c7a1e-2f4d-4c3b-9a86-7d1e0f2a3b4c"
		}
	}
	return op.base + strings.Join(segments, "/")
}

// ambiguousBodies spoils a sound body in every way, and maps each result to the cause that its refusal must name.
func ambiguousBodies(t *testing.T, sound string) map[string]string {
	t.Helper()
	bodies := map[string]string{}
	for _, tail := range []string{"\n" + sound, sound, "]}", ",", " x", "\x00", "\u00a0"} {
		bodies[sound+tail] = trailingText
	}
	var value any
	require.NoError(t, json.Unmarshal([]byte(sound), &value))
	for _, key := range keysOf(value) {
		member := `"` + key + `":`
		escaped := fmt.Sprintf(`\u%04x%s`, key[0], key[1:])
		for _, spelling := range []string{key, strings.ToUpper(key), escaped} {
			repeated := strings.Replace(sound, member, `"`+spelling+`":null,`+member, 1)
			bodies[repeated] = repeatedKey
		}
	}
	return bodies
}

// keysOf returns the keys at every depth.
func keysOf(value any) []string {
	var keys []string
	switch value := value.(type) {
	case map[string]any:
		keys = slices.Collect(maps.Keys(value))
		for _, member := range value {
			keys = append(keys, keysOf(member)...)
		}
	case []any:
		for _, item := range value {
			keys = append(keys, keysOf(item)...)
		}
	}
	return keys
}

func TestEveryJSONOperationRefusesAnAmbiguousBody(t *testing.T) {
	t.Parallel()
	for _, op := range jsonOperations(t) {
		t.Run(string(op.contract)+"/"+op.id, func(t *testing.T) {
			t.Parallel()
			var reached atomic.Int64
			client := op.serve(t, &reached)
			sound := op.example(t)
			spellings := []string{
				op.mediaType,
				strings.ToUpper(op.mediaType),
				op.mediaType + " ; charset=UTF-8",
				op.mediaType + "; charset",
				strings.ToUpper(op.mediaType) + "; a=1; a=2",
			}
			for _, contentType := range spellings {
				typed := client.With("Content-Type", contentType)
				typed.Do(op.method, op.url(), " "+sound+" \t\r\n").Expect(503, "the handler was reached")
			}

			// BadBody reads a body of any other type, in any encoding.
			others := []string{"application/problem+json", "application/jsonl", "text/json", "text/plain", ""}
			reached.Store(0)
			for body, cause := range ambiguousBodies(t, sound) {
				for _, contentType := range slices.Concat(spellings, others) {
					client.With("Content-Type", contentType).Do(op.method, op.url(), body).Expect(400, cause)
				}
				client.Do(op.method, op.url(), "\ufeff"+body).Expect(400, cause)
				for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
					wide, err := unicode.UTF16(unicode.LittleEndian, mark).NewEncoder().String(body)
					require.NoError(t, err)
					client.Do(op.method, op.url(), wide).Expect(400, cause)
				}
			}
			require.Zero(t, reached.Load())
		})
	}
}

func TestARefusalNamesOnlyKeysOfTheContract(t *testing.T) {
	t.Parallel()
	log := &testenv.Log{}
	client := clientOf(t, newAdmin(t, log, nil, nil)).WithToken("secret").With("Idempotency-Key", "k")
	messages := map[string]string{
		"{\"facts\":[{},\n{\"idCode\":1,\"IDCODE\":2}]}":      "line 2: the key facts[1].idCode is repeated",
		`{"facts":[{"NÄIDIS ESIMENE":1,"NÄIDIS ESIMENE":2}]}`: "line 1: the key facts[0].* is repeated",
		"{}\n\nNÄIDIS ESIMENE":                                "line 3: the text goes on after its JSON value",
	}
	for body, message := range messages {
		want := fmt.Sprintf(`{"code":"bad_request","cause":"body_malformed","message":"body: %s"}`, message)
		client.Post(factsPath, body).ExpectJSON(400, want)
	}
	testenv.WaitFor(t, "the log lines", func() bool { return strings.Count(log.String(), "body: line") == 3 })
	require.NotContains(t, log.String(), "ESIMENE")
}

func TestOtherFaultsOfABodyKeepTheirOwnCause(t *testing.T) {
	t.Parallel()
	client := clientOf(t, newAdmin(t, &testenv.Log{}, nil, nil)).WithToken("secret").With("Idempotency-Key", "k")
	client.Post(factsPath, "").Expect(400, "is required")
	client.Post(factsPath, `{"facts":[`).Expect(400, "not well-formed")
	client.With("Content-Type", "text/csv").Post(factsPath, "10001010013,NÄIDIS").Expect(400, "needs the Content-Type")
}
