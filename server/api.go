package server

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/validate"
)

// DefaultMaxBodyBytes bounds a request unless its API says otherwise.
const DefaultMaxBodyBytes = 10 << 20

// API is a contract with the handlers that implement it. It is served under
// the URL of the contract's first server.
type API struct {
	Contract api.Contract
	// Register adds the generated routes, and hands the hooks to the generated code.
	Register func(gin.IRouter, Hooks)
	// WriteError is set by a contract with an error form of its own.
	WriteError ErrorWriter
	// MaxUploadBytes bounds the body of an operation that takes a file.
	MaxUploadBytes int64
	// BadBody, if set, answers in place of the 400 for a body that breaks the contract.
	// It does not get JSON that repeats a key or goes on after its value.
	BadBody func(w http.ResponseWriter, r *http.Request, body []byte) error
	// BadBodyOperation, if set, is the id of the one operation whose bodies BadBody gets.
	BadBodyOperation string
}

// StrictHandler is the handler type of all generated strict servers.
type StrictHandler = func(ctx *gin.Context, request any) (any, error)

// StrictMiddleware is the middleware type of all generated strict servers.
type StrictMiddleware = func(next StrictHandler, operationID string) StrictHandler

// Hooks replace the generated code's defaults, which send raw error texts.
type Hooks struct {
	Middlewares []StrictMiddleware
	// Strict converts to each package's StrictGinServerOptions.
	Strict struct {
		RequestErrorHandlerFunc  func(*gin.Context, error)
		HandlerErrorFunc         func(*gin.Context, error)
		ResponseErrorHandlerFunc func(*gin.Context, error)
	}
	// BadParameter is the ErrorHandler of each package's GinServerOptions.
	BadParameter func(*gin.Context, error, int)
}

// authorizer returns the refusal of a caller who may not use an operation.
type authorizer func(*http.Request, *operation) error

// mountedAPI is an API that is ready to serve.
type mountedAPI struct {
	api      API
	contract *contract
	// authorize may be nil.
	authorize  authorizer
	operations http.Handler
	writeError ErrorWriter
}

// mount builds an API's router. authorize, if not nil, is asked before a request is validated.
func mount(ctx context.Context, a API, authorize authorizer) (*mountedAPI, error) {
	loaded, err := loadContract(ctx, a.Contract)
	if err != nil {
		return nil, err
	}
	m := &mountedAPI{api: a, contract: loaded, authorize: authorize, writeError: a.WriteError}
	if m.writeError == nil {
		m.writeError = writeError
	}
	engine := newEngine(m.abort)
	a.Register(engine.Group(loaded.base, m.checkRequest), m.hooks())
	m.operations = m.preferLiteralPaths(engine)
	return m, nil
}

// preferLiteralPaths refuses a method that a path without parameters lacks. OpenAPI matches such a path first, but
// gin would try a template beside it, and take GET /dead-letters/replay for the dead letter with the number "replay".
func (m *mountedAPI) preferLiteralPaths(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		methods, isLiteral := m.contract.literalPaths[r.URL.Path]
		if isLiteral && !slices.Contains(methods, r.Method) {
			w.Header().Set("Allow", strings.Join(methods, ", "))
			fail(w, r, m.writeError, errNoMethod())
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (m *mountedAPI) operationOf(c *gin.Context) *operation {
	return m.contract.operations[routeKey{method: c.Request.Method, ginPath: c.FullPath()}]
}

// checkRequest is the gin middleware that authorizes and validates each request before its handler runs.
func (m *mountedAPI) checkRequest(c *gin.Context) {
	op := m.operationOf(c)
	entry := logEntryOf(c.Request.Context())
	entry.route = op.pattern
	entry.failuresOnly = op.logFailuresOnly
	if m.authorize != nil {
		if err := m.authorize(c.Request, op); err != nil {
			m.abort(c, err)
			return
		}
	}
	err := op.validate(c, m.api.maxBodyBytes(op))
	if isBadBody(err) && m.api.answersBadBodyOf(op) {
		c.Abort()
		err = m.api.answerBadBody(c.Writer, c.Request, op)
	}
	if err != nil {
		m.abort(c, err)
	}
}

func (a API) maxBodyBytes(op *operation) int64 {
	if op.takesFile {
		return cmp.Or(a.MaxUploadBytes, DefaultMaxBodyBytes)
	}
	return DefaultMaxBodyBytes
}

func isBadBody(err error) bool {
	invalid, ok := errors.AsType[*problem.Error](err)
	return ok && invalid.Field == validate.BodyField
}

func (a API) answersBadBodyOf(op *operation) bool {
	return a.BadBody != nil && (a.BadBodyOperation == "" || a.BadBodyOperation == op.route.Operation.OperationID)
}

func (a API) answerBadBody(w http.ResponseWriter, r *http.Request, op *operation) error {
	// Validation has read the body into memory, so reading it again cannot fail.
	body, _ := r.GetBody()
	content, _ := io.ReadAll(body)
	if err := op.refuseAmbiguousFile(content); err != nil {
		return err
	}
	return a.BadBody(w, r, content)
}

func (m *mountedAPI) abort(c *gin.Context, err error) {
	c.Abort()
	fail(c.Writer, c.Request, m.writeError, err)
}

func (m *mountedAPI) hooks() Hooks {
	// The generated code's own errors are dropped, since they quote the value, which may be personal data.
	refuseParameter := func(c *gin.Context, _ error, _ int) {
		m.abort(c, validate.DescribeUnboundParameter(c.Request, m.operationOf(c).parameters))
	}
	refuseBody := func(c *gin.Context, _ error) {
		m.abort(c, validate.DescribeUnboundBody(c.Request, m.operationOf(c).jsonSchema()))
	}
	hooks := Hooks{Middlewares: []StrictMiddleware{copyContext}, BadParameter: refuseParameter}
	hooks.Strict.RequestErrorHandlerFunc = refuseBody
	hooks.Strict.HandlerErrorFunc = m.abort
	hooks.Strict.ResponseErrorHandlerFunc = m.abort
	return hooks
}

// copyContext gives a handler a context of its own. gin reuses its contexts,
// and database/sql may look at one after the handler has returned.
func copyContext(next StrictHandler, _ string) StrictHandler {
	return func(c *gin.Context, request any) (any, error) { return next(c.Copy(), request) }
}

//nolint:gochecknoinits // gin's mode is global, and the default prints to standard output.
func init() { gin.SetMode(gin.ReleaseMode) }

func newEngine(abort func(*gin.Context, error)) *gin.Engine {
	engine := gin.New()
	engine.ContextWithFallback = true
	engine.HandleMethodNotAllowed = true
	// A redirect would lead to a path that the security server never checked.
	engine.RedirectTrailingSlash = false
	engine.NoRoute(func(c *gin.Context) { abort(c, errNoRoute()) })
	engine.NoMethod(func(c *gin.Context) { abort(c, errNoMethod()) })
	return engine
}

func errNoRoute() error { return problem.New(problem.PathUnknown, "there is nothing at this path") }

func errNoMethod() error {
	return problem.New(problem.MethodUnsupported, "this path does not take that method")
}

// RequestHeader returns a header that a contract cannot declare, such as Accept, to a strict handler.
func RequestHeader(ctx context.Context, name string) string {
	if c, ok := ctx.(*gin.Context); ok {
		return c.GetHeader(name)
	}
	return ""
}
