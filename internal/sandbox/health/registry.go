package health

import (
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// ClientID is the one client that a [Registry] knows.
const ClientID = "invented-client"

var algorithms = []jose.SignatureAlgorithm{jose.ES256, jose.PS256, jose.RS256}

// Registry is a stand-in for HelseID and both registries, over plain HTTP. It insists on DPoP with nonces.
type Registry struct {
	clientKey crypto.PublicKey

	mu    sync.Mutex
	pages map[string][]byte
	asked map[string]int
	down  bool
	nonce string
	// usedIDs are of proofs and assertions, and boundTo has each token's key.
	usedIDs map[string]bool
	boundTo map[string]string
}

// NewRegistry returns an empty registry.
func NewRegistry(clientKey crypto.PublicKey) *Registry {
	return &Registry{clientKey: clientKey, pages: map[string][]byte{}, asked: map[string]int{}, nonce: rand.Text(), usedIDs: map[string]bool{}, boundTo: map[string]string{}}
}

func (r *Registry) locked(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	do()
}

// Put sets what a path answers.
func (r *Registry) Put(path string, content []byte) { r.locked(func() { r.pages[path] = content }) }

// Publish enters a party with its queues and its first certificates.
func (r *Registry) Publish(p amqpprofile.Party) {
	r.Put("/api/v1/communicationparty/"+p.ID.String(), fmt.Appendf(nil, `{"herId": %d, "amqpTransportStatus": "Enabled", "amqpAddress": {"amqpAsyncQueue": "bus.example/NS/%s",
		"amqpSyncQueue": %q, "amqpSyncReplyQueue": %q, "amqpErrorQueue": %q}}`, p.ID, p.Queues.Async, p.Queues.Sync, p.Queues.SyncReply, p.Queues.Error))
	for use, der := range map[string][]byte{"signing": p.Signing[0].Raw, "encryption": p.Encryption[0].Raw} {
		r.Put(fmt.Sprintf("/api/v1/certificate/%d/%s", p.ID, use), fmt.Appendf(nil, `{"certificateValue": %q}`, base64.StdEncoding.EncodeToString(der)))
	}
}

// SetDown begins or ends an outage.
func (r *Registry) SetDown(down bool) { r.locked(func() { r.down = down }) }

// Forget ends all tokens, and changes the nonce.
func (r *Registry) Forget() {
	r.locked(func() { r.boundTo, r.nonce = map[string]string{}, rand.Text() })
}

// Asked returns how often a path has been served.
func (r *Registry) Asked(path string) (count int) {
	r.locked(func() { count = r.asked[path] })
	return count
}

func (r *Registry) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("DPoP-Nonce", r.nonce)
	var token string
	_, _ = fmt.Sscanf(req.Header.Get("Authorization"), "DPoP %s", &token) // Without one it stays empty.
	key, refusal := r.checkProof(req, token)
	switch page := r.pages[req.URL.Path]; {
	case r.down:
		w.WriteHeader(http.StatusServiceUnavailable)
	case req.URL.Path == "/connect/token":
		r.issueToken(w, req, key, refusal)
	case refusal != "" || r.boundTo[token] != key:
		w.WriteHeader(http.StatusUnauthorized)
	case page == nil:
		w.WriteHeader(http.StatusNotFound)
	default:
		r.asked[req.URL.Path]++
		_, _ = w.Write(page) // The caller has gone.
	}
}

func (r *Registry) firstUse(id string) bool {
	used := r.usedIDs[id] || id == ""
	r.usedIDs[id] = true
	return !used
}

// checkProof returns the proof's key, or the OAuth error.
func (r *Registry) checkProof(req *http.Request, token string) (key, refusal string) {
	var claims struct {
		ID     string `json:"jti"`
		Method string `json:"htm"`
		URL    string `json:"htu"`
		Hash   string `json:"ath"`
		Nonce  string `json:"nonce"`
	}
	proof, err := jwt.ParseSigned(req.Header.Get("DPoP"), algorithms)
	if err != nil || proof.Headers[0].JSONWebKey == nil || proof.Headers[0].ExtraHeaders["typ"] != "dpop+jwt" || proof.Claims(proof.Headers[0].JSONWebKey, &claims) != nil {
		return "", "invalid_dpop_proof"
	}
	hash := sha256.Sum256([]byte(token))
	if !r.firstUse(claims.ID) || claims.Method != req.Method || claims.URL != "http://"+req.Host+req.URL.Path || (token != "" && claims.Hash != base64.RawURLEncoding.EncodeToString(hash[:])) {
		return "", "invalid_dpop_proof"
	}
	if claims.Nonce != r.nonce {
		return "", "use_dpop_nonce"
	}
	thumbprint, _ := proof.Headers[0].JSONWebKey.Thumbprint(crypto.SHA256) // It has verified a signature.
	return string(thumbprint), ""
}

func (r *Registry) issueToken(w http.ResponseWriter, req *http.Request, key, refusal string) {
	var claims jwt.Claims
	req.Body = http.MaxBytesReader(w, req.Body, 1<<16)
	assertion, err := jwt.ParseSigned(req.PostFormValue("client_assertion"), algorithms)
	if err != nil || assertion.Claims(r.clientKey, &claims) != nil || !r.firstUse(claims.ID) || req.PostFormValue("grant_type") != "client_credentials" ||
		claims.Validate(jwt.Expected{Issuer: ClientID, Subject: ClientID, AnyAudience: jwt.Audience{"http://" + req.Host}, Time: time.Now()}) != nil {
		refusal = "invalid_client"
	}
	if refusal != "" {
		w.WriteHeader(http.StatusBadRequest)
		_ = json.NewEncoder(w).Encode(struct { // The caller has gone.
			Error string `json:"error"`
		}{refusal})
		return
	}
	token := rand.Text()
	r.boundTo[token] = key
	r.asked[req.URL.Path]++
	fmt.Fprintf(w, `{"access_token": %q, "token_type": "DPoP", "expires_in": 600}`, token)
}
