package config

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// DefaultSandboxFile is what roadside sandbox looks for in the working folder.
const DefaultSandboxFile = "sandbox.yaml"

// Sandbox is the file of roadside sandbox, which docs/sandbox.md describes. A section that is absent is nil,
// and its stand-in is off.
type Sandbox struct {
	SecurityServer *SandboxSecurityServer `yaml:"security_server"`
	Collector      *SandboxCollector      `yaml:"collector"`
	Registers      *SandboxRegisters      `yaml:"registers"`
	ISDS           *SandboxISDS           `yaml:"isds"`
	TimeStamps     *SandboxTimeStamps     `yaml:"time_stamps"`
	Records        *SandboxRecords        `yaml:"records"`
	EHS            *SandboxEHS            `yaml:"ehs"`
	BackEnd        *SandboxBackEnd        `yaml:"back_end"`
	HealthNetwork  *SandboxHealthNetwork  `yaml:"health_network"`
	Control        *SandboxControl        `yaml:"control"`
	// Hosts are further names for the certificates that the sandbox makes.
	Hosts []string `yaml:"hosts"`
}

// LoadSandbox reads and checks a sandbox's file, and reports all its mistakes at once.
func LoadSandbox(path string) (*Sandbox, error) {
	sandbox := &Sandbox{}
	err := decodeFile(path, ForServing, sandbox)
	if errors.Is(err, fs.ErrNotExist) {
		const remedy = "pass --config, or write one with roadside init --job JOB --trial; see roadside sandbox --help"
		return nil, fmt.Errorf("there is no file at %s: %s", path, remedy)
	}
	return sandbox, err
}

func (s *Sandbox) check(d *decoder) {
	taken := takenAddresses{}
	if s.SecurityServer != nil {
		s.SecurityServer.check(d, taken)
	}
	if s.Collector != nil {
		s.Collector.check(d, taken)
	}
	if s.Registers != nil {
		s.Registers.check(d, taken)
	}
	if s.ISDS != nil {
		s.ISDS.check(d, taken)
	}
	if s.TimeStamps != nil {
		s.TimeStamps.check(d, taken)
	}
	if s.Records != nil {
		s.Records.check(d, taken)
	}
	if s.EHS != nil {
		s.EHS.check(d, taken)
	}
	if s.BackEnd != nil {
		s.BackEnd.check(d, taken)
	}
	if s.HealthNetwork != nil {
		s.HealthNetwork.check(d, taken)
	}
	// Every stand-in has taken an address.
	if len(taken) == 0 {
		const sections = "security_server, collector, registers, isds, time_stamps, records, ehs, back_end " +
			"or health_network"
		d.fail("", "it switches nothing on; add a section: %s", sections)
	}
	if s.Control != nil {
		s.Control.check(d, taken)
	}
}

// takenAddresses has the key at which each address to listen on was first given.
type takenAddresses map[string]string

// take checks an address to listen on, and reports whether it is a loopback one.
func (t takenAddresses) take(d *decoder, key, address string) (loopback bool) {
	if earlier, isTaken := t[address]; isTaken && !strings.HasSuffix(address, ":0") {
		d.fail(key, "is also %s; each listener needs a port of its own", earlier)
	}
	t[address] = key
	return checkAddress(d, key, address)
}

// StandInListener is where a stand-in listens, and the certificate that it shows. The two files are made
// if both are missing.
type StandInListener struct {
	Listen string `yaml:"listen"`
	Identity

	// ListenSource is for reporting an address that cannot be bound.
	ListenSource Source
}

// check names the two files after base, unless the section names them.
func (l *StandInListener) check(d *decoder, taken takenAddresses, section, base string) {
	l.ListenSource = d.source(section + ".listen")
	taken.take(d, section+".listen", l.Listen)
	l.Identity.check(d, section)
	if !l.IsSet() {
		l.Certificate = File{Path: d.resolve(base + ".pem"), Source: d.source(section + ".certificate")}
		l.Key = File{Path: d.resolve(base + ".key"), Source: d.source(section + ".key")}
	}
}

// SandboxControl is the listener at which faults and events are ordered.
type SandboxControl struct {
	Listen string `yaml:"listen"`
	Token  string `yaml:"token"`

	// ListenSource is for reporting an address that cannot be bound.
	ListenSource Source
}

func (c *SandboxControl) setDefaults() { c.Listen = "127.0.0.1:8450" }

func (c *SandboxControl) check(d *decoder, taken takenAddresses) {
	c.ListenSource = d.source("control.listen")
	if loopback := taken.take(d, "control.listen", c.Listen); !loopback && c.Token == "" {
		d.fail("control.listen", "anybody who reaches %s could order faults; set control.token", c.Listen)
	}
}
