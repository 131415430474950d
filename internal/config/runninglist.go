package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/xroad"
)

// EVoters configures the provider of the running list.
type EVoters struct {
	BatchMaxSize        int              `yaml:"batch_max_size"`
	Allow               []xroad.ClientID `yaml:"allow" reload:"always"`
	CacheMegabytes      int              `yaml:"cache_megabytes"`
	ServeAfterVotingEnd time.Duration    `yaml:"serve_after_voting_end"`
	Collectors          []Collector      `yaml:"collectors"`
}

// DefaultEVoters is the section with nothing set.
func DefaultEVoters() *EVoters {
	return &EVoters{BatchMaxSize: 1000, CacheMegabytes: 48, ServeAfterVotingEnd: time.Hour}
}

func (e *EVoters) setDefaults() { *e = *DefaultEVoters() }

const maxCacheMegabytes = 1 << 20

func (e *EVoters) check(d *decoder, _ *Config) {
	if err := checkBatchSize(e.BatchMaxSize); err != nil {
		d.fail("evoters.batch_max_size", "%w", err)
	}
	if e.CacheMegabytes < 0 || e.CacheMegabytes > maxCacheMegabytes {
		d.fail("evoters.cache_megabytes", "want a size in megabytes, or 0 for no cache")
	}
	for i, collector := range e.Collectors {
		key := fmt.Sprintf("evoters.collectors[%d]", i)
		if err := checkCollectorElection(collector.Election, e.Collectors[:i]); err != nil {
			d.fail(key+".election", "%w", err)
		}
		checkAddress(d, key+".address", collector.Address)
		if !collector.RootCA.IsSet() || !collector.Certificate.IsSet() || !collector.Key.IsSet() {
			d.fail(key, "needs root_ca, certificate and key: a collector speaks mutual TLS")
		}
		checkInterval(d, key+".interval", collector.Interval)
	}
}

func checkBatchSize(size int) error {
	if size > evote.MaxBatchSize {
		const format = "a batch of %d could pass X-Road's limit of 10 MB; want at most %d (1000 is advised)"
		return fmt.Errorf(format, size, evote.MaxBatchSize)
	}
	if size < 1 {
		return fmt.Errorf("want from 1 to %d (1000 is advised)", evote.MaxBatchSize)
	}
	return nil
}

func checkCollectorElection(name string, earlier []Collector) error {
	if slices.ContainsFunc(earlier, func(other Collector) bool { return other.Election == name }) {
		return fmt.Errorf("election %s is listed twice; keep one", name)
	}
	return evote.CheckElectionName(name)
}

// Collector names the IVXV collector that an election takes its facts from.
type Collector struct {
	Election   string `yaml:"election" reload:"identifies"`
	Address    string `yaml:"address" reload:"identifies"`
	ServerName string `yaml:"server_name"`
	RootCA     File   `yaml:"root_ca" reload:"always"`
	Identity
	Interval time.Duration `yaml:"interval"`
}

func (c *Collector) setDefaults() { c.Interval = 500 * time.Millisecond }

// Mirror configures the consumer of the running list.
type Mirror struct {
	ServiceClient
	// BatchPath is evotersbatchfrom or evotingsbatchfrom.
	BatchPath string        `yaml:"batch_path"`
	Interval  time.Duration `yaml:"interval"`
	// ParallelRequests bounds the requests to the provider that are under way at once.
	ParallelRequests int `yaml:"parallel_requests"`
}

const (
	defaultParallelRequests = 8
	maxParallelRequests     = 64
)

func (m *Mirror) setDefaults() {
	m.Interval = time.Second
	m.Timeout = xroad.DefaultTimeout
	m.ParallelRequests = defaultParallelRequests
}

func (m *Mirror) check(d *decoder, whole *Config) {
	m.ServiceClient.check(d, "mirror", whole.XRoad)
	checkInterval(d, "mirror.interval", m.Interval)
	if m.ParallelRequests < 1 || m.ParallelRequests > maxParallelRequests {
		d.fail("mirror.parallel_requests", "want 1 to %d", maxParallelRequests)
	}
	m.chooseBatchPath(d)
}

// The running list has two dialects, which name the path of a batch differently.
const (
	draftBatchPath = "evotersbatchfrom"
	liveBatchPath  = "evotingsbatchfrom"
)

// chooseBatchPath checks a batch path that is given, and otherwise tells it from the service's code.
func (m *Mirror) chooseBatchPath(d *decoder) {
	code := strings.ToLower(m.Service.Code)
	switch {
	case code == "": // The missing service has been reported.
	case m.BatchPath == draftBatchPath, m.BatchPath == liveBatchPath:
	case m.BatchPath != "":
		d.fail("mirror.batch_path", "want %s or %s", draftBatchPath, liveBatchPath)
	case strings.Contains(code, "votings"):
		m.BatchPath = liveBatchPath
	case strings.Contains(code, "voters"):
		m.BatchPath = draftBatchPath
	default:
		const format = "the service code %s does not tell the dialect; set mirror.batch_path to %s or %s"
		d.fail("mirror.service", format, m.Service.Code, draftBatchPath, liveBatchPath)
	}
}
