package xroadtest

import (
	"encoding/json"
	"encoding/xml"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/xroad"
)

// Spelling selects how error codes are written.
type Spelling int

// The spellings.
const (
	SpellingFrom78   Spelling = iota // server.serverproxy.access_denied
	SpellingBefore78                 // Server.ServerProxy.AccessDenied
	// SpellingMixed is a consumer's security server from 7.8 talking to an older
	// one: the provider side's faults keep the old spelling and become 400s.
	SpellingMixed
)

// The prefixes of an error's type, which say whose fault it is or who noticed it.
const (
	callerSide   = "Client"
	consumerSide = "Server.ClientProxy"
	providerSide = "Server.ServerProxy"
)

// The faults for which package xroad has no name.
const (
	errInvalidContentType    xroad.Fault = "InvalidContentType"
	errInvalidHTTPMethod     xroad.Fault = "InvalidHttpMethod"
	errInvalidRequest        xroad.Fault = "InvalidRequest"
	errInvalidSecurityServer xroad.Fault = "InvalidSecurityServer"
)

// failure is an error on its way to the consumer.
type failure struct {
	side    string
	causes  []xroad.Fault
	message string
}

func fail(side, message string, causes ...xroad.Fault) *failure {
	return &failure{side: side, causes: causes, message: message}
}

// wireError is the body of an error response.
type wireError struct {
	XMLName xml.Name `json:"-"       xml:"error"`
	Type    string   `json:"type"    xml:"type"`
	Message string   `json:"message" xml:"message"`
	Detail  string   `json:"detail"  xml:"detail"`
}

func (s *Server) writeFailure(w http.ResponseWriter, r *http.Request, f *failure) {
	mixed := s.config.Spelling == SpellingMixed && f.side == providerSide
	errorType := f.spell(s.config.Spelling == SpellingBefore78 || mixed)
	status := http.StatusInternalServerError
	if mixed || f.side == callerSide {
		status = http.StatusBadRequest
	}
	body := wireError{Type: errorType, Message: f.message, Detail: uuid.NewString()}

	w.Header().Set(xroad.HeaderError, errorType)
	sendChunked(w.Header())
	if accepted := firstAccepted(r.Header, "text/xml", "application/xml", "text/*"); accepted != "" {
		w.Header().Set("Content-Type", strings.Replace(accepted, "*", "xml", 1)+";charset=utf-8")
		w.WriteHeader(status)
		_ = xml.NewEncoder(w).Encode(body) // This fails only if the consumer has gone.
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // This fails only if the consumer has gone.
}

// firstAccepted returns the first media type in Accept that is one of those given, whatever its weight, or "".
func firstAccepted(header http.Header, mediaTypes ...string) string {
	for entry := range strings.SplitSeq(strings.Join(header.Values("Accept"), ","), ",") {
		mediaType, _, _ := strings.Cut(entry, ";")
		mediaType = strings.ToLower(strings.TrimSpace(mediaType))
		if slices.Contains(mediaTypes, mediaType) {
			return mediaType
		}
	}
	return ""
}

var wordStart = regexp.MustCompile(`([a-zO])([A-Z][a-z])`)

// spell returns the error's type as X-Road writes it before 7.8, or from then on.
func (f *failure) spell(before78 bool) string {
	segments := []string{f.side}
	for _, cause := range f.causes {
		switch {
		case before78 && cause == xroad.ErrUnknownHost:
			segments = append(segments, string(xroad.ErrNetwork))
		case before78:
			segments = append(segments, string(cause))
		case cause == xroad.ErrOutdatedGlobalConf:
			segments = append(segments, "global_conf_outdated")
		default:
			segments = append(segments, wordStart.ReplaceAllString(string(cause), "${1}_${2}"))
		}
	}
	if before78 {
		return strings.Join(segments, ".")
	}
	return strings.ToLower(strings.Join(segments, "."))
}
