package server

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/problem"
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

// mounted is an API ready to serve.
type mounted struct {
	base         string
	operations   http.Handler
	descriptions map[string]http.Handler
	writeError   ErrorWriter
}

// mount builds an API's router. authorize, if not nil, has the first word on each operation.
func mount(ctx context.Context, a API, authorize func(*http.Request, *operation) error) (*mounted, error) {
	described, err := loadContract(ctx, a.Contract)
	if err != nil {
		return nil, err
	}
	m := &mounted{base: described.base, descriptions: described.descriptions, writeError: a.WriteError}
	if m.writeError == nil {
		m.writeError = writeError
	}

	engine := newEngine(m.abort)
	a.Register(engine.Group(m.base, func(c *gin.Context) {
		op := described.operations[routeKey{c.Request.Method, c.FullPath()}]
		e := entryOf(c.Request.Context())
		e.route, e.failuresOnly = op.pattern, op.logFailuresOnly
		if authorize != nil {
			if err := authorize(c.Request, op); err != nil {
				m.abort(c, err)
				return
			}
		}
		limit := int64(DefaultMaxBodyBytes)
		if op.takesFile {
			limit = cmp.Or(a.MaxUploadBytes, limit)
		}
		err := op.validate(c, limit)
		if invalid, ok := errors.AsType[*problem.Error](err); ok && invalid.Field == bodyField && a.BadBody != nil {
			c.Abort()
			err = a.answerBadBody(c.Writer, c.Request, op)
		}
		if err != nil {
			m.abort(c, err)
		}
	}), m.hooks())
	m.operations = engine
	return m, nil
}

func (a API) answerBadBody(w http.ResponseWriter, r *http.Request, op *operation) error {
	body, _ := r.GetBody() // It is in memory.
	content, _ := io.ReadAll(body)
	if err := op.refuseAmbiguousFile(content); err != nil {
		return err
	}
	return a.BadBody(w, r, content)
}

func (m *mounted) abort(c *gin.Context, err error) {
	c.Abort()
	fail(c.Writer, c.Request, m.writeError, err)
}

func (m *mounted) hooks() Hooks {
	// What gets here has passed validation, so it is rare; and the cause quotes the value.
	malformed := func(c *gin.Context, _ error) {
		m.abort(c, problem.New(problem.BadRequest, "a parameter or the body does not fit the contract's types"))
	}
	hooks := Hooks{
		// gin reuses its contexts, and database/sql may look at one after the handler has returned.
		Middlewares: []StrictMiddleware{func(next StrictHandler, _ string) StrictHandler {
			return func(c *gin.Context, request any) (any, error) { return next(c.Copy(), request) }
		}},
		BadParameter: func(c *gin.Context, err error, _ int) { malformed(c, err) },
	}
	hooks.Strict.RequestErrorHandlerFunc = malformed
	hooks.Strict.HandlerErrorFunc = m.abort
	hooks.Strict.ResponseErrorHandlerFunc = m.abort
	return hooks
}

func init() { gin.SetMode(gin.ReleaseMode) } //nolint:gochecknoinits // The mode is global, and the default prints to standard output.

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

func errNoRoute() error { return problem.New(problem.NotFound, "there is nothing at this path") }

func errNoMethod() error {
	return problem.New(problem.MethodNotAllowed, "this path does not take that method")
}

// RequestHeader returns a header that a contract cannot declare, such as Accept, to a strict handler.
func RequestHeader(ctx context.Context, name string) string {
	if c, ok := ctx.(*gin.Context); ok {
		return c.GetHeader(name)
	}
	return ""
}
