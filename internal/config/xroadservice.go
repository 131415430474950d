package config

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// XRoadService is what a configuration of IVXV's xroad-service asks for beyond
// Roadside's own keys.
type XRoadService struct {
	// Authority is what a peer's certificate must verify against. That alone admits the peer.
	Authority File
	// OpenAPI is served at /openapi.
	OpenAPI File
	// MakeUpCertificate has the listener generate its own certificate. It is that file's server.tls.insecure.
	MakeUpCertificate bool
}

// xroadServiceFile is read as that program reads it: keys match in any letter
// case, unknown ones are ignored, and paths start at the working folder.
type xroadServiceFile struct {
	Server struct {
		Address      string
		BatchMaxSize int
		OpenAPIPath  string
		TLS          struct {
			Certificate, Key string
			Insecure         bool
		}
		XRoad struct{ Certificate string }
	}
	Elections []xroadServiceElection
}

type xroadServiceElection struct {
	Name, Address, ServerName, RootCA, ClientCert, ClientKey string
}

// LoadXRoadService reads a configuration of IVXV's xroad-service.
func LoadXRoadService(path string, serveAfterVotingEnd time.Duration) (*Config, error) {
	const lossy = false
	content, err := readText(path, lossy)
	if err != nil {
		return nil, err
	}
	var given xroadServiceFile
	if err := json.Unmarshal(content, &given); err != nil {
		return nil, describeJSONError(path, content, err)
	}
	// The decoder only collects the mistakes here. It knows no lines, so they name the file and the key.
	d := &decoder{file: path}
	config := &Config{Path: path}
	config.setDefaults()
	// That program's systemd unit has a state directory, and may not write beside its configuration.
	stateDirectory, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":")
	folder := cmp.Or(stateDirectory, filepath.Dir(path))
	config.Database = filepath.Join(folder, config.Database)
	config.XRoadService = given.extras(d)
	config.XRoad = given.listener(d)
	config.EVoters = given.provider(d)
	config.EVoters.ServeAfterVotingEnd = serveAfterVotingEnd
	return config, errors.Join(d.errs...)
}

func (f xroadServiceFile) extras(d *decoder) *XRoadService {
	return &XRoadService{
		Authority:         requiredFile(d, "server.xroad.certificate", f.Server.XRoad.Certificate),
		OpenAPI:           File{Path: strings.TrimSpace(f.Server.OpenAPIPath), Source: d.source("server.openapipath")},
		MakeUpCertificate: f.Server.TLS.Insecure,
	}
}

func (f xroadServiceFile) listener(d *decoder) *XRoad {
	listener := &XRoad{
		Listen:       cmp.Or(strings.TrimSpace(f.Server.Address), ":https"),
		ListenSource: d.source("server.address"),
	}
	if !f.Server.TLS.Insecure {
		listener.Certificate = requiredFile(d, "server.tls.certificate", f.Server.TLS.Certificate)
		listener.Key = requiredFile(d, "server.tls.key", f.Server.TLS.Key)
	}
	return listener
}

func (f xroadServiceFile) provider(d *decoder) *EVoters {
	provider := DefaultEVoters()
	provider.BatchMaxSize = cmp.Or(f.Server.BatchMaxSize, provider.BatchMaxSize)
	if err := checkBatchSize(provider.BatchMaxSize); err != nil {
		d.fail("server.batchmaxsize", "%w", err)
	}
	for i, election := range f.Elections {
		key := fmt.Sprintf("elections[%d]", i)
		collector := election.collector(d, key)
		if err := checkCollectorElection(collector.Election, provider.Collectors); err != nil {
			d.fail(key+".name", "%w", err)
		}
		provider.Collectors = append(provider.Collectors, collector)
	}
	return provider
}

func (e xroadServiceElection) collector(d *decoder, key string) Collector {
	collector := Collector{
		Election:   strings.TrimSpace(e.Name),
		Address:    requiredText(d, key+".address", e.Address),
		ServerName: strings.TrimSpace(e.ServerName),
		RootCA:     requiredFile(d, key+".rootca", e.RootCA),
		Identity: Identity{
			Certificate: requiredFile(d, key+".clientcert", e.ClientCert),
			Key:         requiredFile(d, key+".clientkey", e.ClientKey),
		},
	}
	collector.setDefaults()
	return collector
}

func requiredText(d *decoder, key, value string) string {
	value = strings.TrimSpace(value)
	if value == "" {
		d.fail(key, "is required")
	}
	return value
}

func requiredFile(d *decoder, key, path string) File {
	return File{Path: requiredText(d, key, path), Source: d.source(key)}
}

func describeJSONError(path string, content []byte, err error) error {
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		source := Source{file: path, line: lineAt(content, mismatch.Offset), key: strings.ToLower(mismatch.Field)}
		return source.Errorf("want a value of the kind %s, not a JSON %s", mismatch.Type.Kind(), mismatch.Value)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		source := Source{file: path, line: lineAt(content, syntax.Offset)}
		return source.Errorf("not valid JSON: %w", err)
	}
	return fmt.Errorf("%s: %w", path, err)
}
