package runner

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	durations "github.com/roadside-xroad/roadside/internal/duration"
	"github.com/roadside-xroad/roadside/internal/sandbox"
)

// maxOrderBytes leaves room for a data message with its attachments.
const maxOrderBytes = 64 << 20

// control is the HTTP API by which the stand-ins are steered. Each one adds its routes as it starts.
type control struct {
	mux    *http.ServeMux
	routes []string
	// addresses has where each section's stand-in listens.
	addresses map[string]string
	token     string
}

// overview is the answer to GET /.
type overview struct {
	StandIns map[string]string `json:"stand_ins"`
	Routes   []string          `json:"routes"`
}

func newControl() *control {
	c := &control{mux: http.NewServeMux(), addresses: map[string]string{}}
	c.mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		writeJSON(w, http.StatusOK, overview{StandIns: c.addresses, Routes: c.routes})
	})
	c.mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		refuse(w, http.StatusNotFound, "no such route; there are "+strings.Join(c.routes, ", "))
	})
	return c
}

func (r *runner) startControl(ctx context.Context) error {
	section := r.config.Control
	if section == nil {
		return nil
	}
	r.control.token = section.Token
	server, err := sandbox.Serve(ctx, section.Listen, nil, r.control)
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(server.Close)
	r.say("control", "listens at %s", server.URL())
	return nil
}

func (c *control) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	hasToken := subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+c.token)) == 1
	switch {
	case c.token != "" && !hasToken:
		w.Header().Set("WWW-Authenticate", "Bearer")
		refuse(w, http.StatusUnauthorized, "send control.token, as Authorization: Bearer TOKEN")
	case c.token == "" && r.Header.Get("Origin") != "":
		// Any page that the user has open can send a request to a loopback address.
		refuse(w, http.StatusForbidden, "a web page gives no orders here, unless control.token is set")
	default:
		c.mux.ServeHTTP(w, r)
	}
}

func (c *control) handle(route string, handler http.HandlerFunc) {
	c.routes = append(c.routes, route)
	c.mux.HandleFunc(route, handler)
}

// answer adds a route that takes no body.
func answer[Result any](c *control, route string, result func() Result) {
	c.handle(route, func(w http.ResponseWriter, _ *http.Request) { writeJSON(w, http.StatusOK, result()) })
}

// obey adds a route that takes an order in JSON. An error from carryOut is the order's fault.
func obey[Order, Result any](c *control, route string, carryOut func(Order) (Result, error)) {
	c.handle(route, func(w http.ResponseWriter, r *http.Request) {
		var order Order
		if err := readOrder(http.MaxBytesReader(w, r.Body, maxOrderBytes), &order); err != nil {
			refuse(w, http.StatusBadRequest, err.Error())
			return
		}
		result, err := carryOut(order)
		if err != nil {
			refuse(w, http.StatusBadRequest, err.Error())
			return
		}
		writeJSON(w, http.StatusOK, result)
	})
}

// readOrder refuses what it does not understand, since a test would otherwise pass without its fault.
func readOrder[Order any](body io.Reader, order *Order) error {
	decoder := json.NewDecoder(body)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(order)
	mistyped, isMistyped := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case isMistyped && mistyped.Field != "":
		name := mistyped.Field[strings.LastIndex(mistyped.Field, ".")+1:]
		return fmt.Errorf("%s cannot be a JSON %s", name, mistyped.Value)
	case isMistyped, errors.Is(err, io.EOF), err == nil && decoder.More():
		return errors.New("the body has to be one JSON object")
	case err != nil:
		return fmt.Errorf("read the JSON body: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	return nil
}

func refuse(w http.ResponseWriter, status int, reason string) {
	writeJSON(w, status, map[string]string{"error": "stand-in: " + reason})
}

func writeJSON[Value any](w http.ResponseWriter, status int, value Value) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // This fails only if the caller has gone.
}

// duration is written in JSON as it is in the file, such as "500ms".
type duration time.Duration

func (d duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

func (d *duration) UnmarshalText(text []byte) error {
	parsed, err := durations.Parse(string(text))
	*d = duration(parsed)
	return err
}
