package config

import (
	"bytes"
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
	// Authority is what a peer's certificate must verify against. That alone admits it.
	Authority File
	// OpenAPI is served at /openapi.
	OpenAPI File
	// MakeUpCertificate is server.tls.insecure.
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
	Elections []struct {
		Name, Address, ServerName, RootCA, ClientCert, ClientKey string
	}
}

// LoadXRoadService reads a configuration of IVXV's xroad-service.
func LoadXRoadService(path string, serveAfterVotingEnd time.Duration) (*Config, error) {
	content, err := readText(path, false)
	if err != nil {
		return nil, err
	}
	var given xroadServiceFile
	if err := json.Unmarshal(content, &given); err != nil {
		return nil, describeJSONError(path, content, err)
	}
	var errs []error
	at := func(key string) Source { return Source{file: path, key: key} }
	required := func(key, value string) File {
		if value = strings.TrimSpace(value); value == "" {
			errs = append(errs, at(key).Errorf("is required"))
		}
		return File{Path: value, Source: at(key)}
	}

	server := given.Server
	config := &Config{Path: path, EVoters: DefaultEVoters(), XRoadService: &XRoadService{
		Authority:         required("server.xroad.certificate", server.XRoad.Certificate),
		OpenAPI:           File{Path: strings.TrimSpace(server.OpenAPIPath), Source: at("server.openapipath")},
		MakeUpCertificate: server.TLS.Insecure,
	}}
	config.setDefaults()
	config.EVoters.ServeAfterVotingEnd = serveAfterVotingEnd
	// That program's systemd unit has a state directory, and may not write beside its configuration.
	stateDirectory, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":")
	config.Database = filepath.Join(cmp.Or(stateDirectory, filepath.Dir(path)), config.Database)
	config.XRoad = &XRoad{Listen: cmp.Or(strings.TrimSpace(server.Address), ":https"), ListenSource: at("server.address")}
	if !server.TLS.Insecure {
		config.XRoad.Identity = Identity{required("server.tls.certificate", server.TLS.Certificate), required("server.tls.key", server.TLS.Key)}
	}
	config.EVoters.BatchMaxSize = cmp.Or(server.BatchMaxSize, config.EVoters.BatchMaxSize)
	if err := checkBatchSize(config.EVoters.BatchMaxSize); err != nil {
		errs = append(errs, at("server.batchmaxsize").Errorf("%w", err))
	}
	for i, election := range given.Elections {
		key := fmt.Sprintf("elections[%d].", i)
		collector := Collector{
			Election: strings.TrimSpace(election.Name), Address: required(key+"address", election.Address).Path,
			ServerName: strings.TrimSpace(election.ServerName),
			RootCA:     required(key+"rootca", election.RootCA),
			Identity:   Identity{required(key+"clientcert", election.ClientCert), required(key+"clientkey", election.ClientKey)},
		}
		collector.setDefaults()
		config.EVoters.Collectors = append(config.EVoters.Collectors, collector)
		if err := checkCollectorElection(config.EVoters.Collectors, i); err != nil {
			errs = append(errs, at(key+"name").Errorf("%w", err))
		}
	}
	return config, errors.Join(errs...)
}

func describeJSONError(path string, content []byte, err error) error {
	at := func(offset int64, key string) Source {
		return Source{file: path, line: 1 + bytes.Count(content[:min(offset, int64(len(content)))], []byte("\n")), key: key}
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return at(mismatch.Offset, strings.ToLower(mismatch.Field)).Errorf("want a value of the kind %s, not a JSON %s", mismatch.Type.Kind(), mismatch.Value)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return at(syntax.Offset, "").Errorf("not valid JSON: %w", err)
	}
	return fmt.Errorf("%s: %w", path, err)
}
