// Package config reads Roadside's one configuration file. docs/configuration.md
// describes every key.
//
// To add a service's section, give its type a file of its own, and [Config] a field that points to it.
// The type has a check method, and may set defaults and name the keys that only a server needs.
// sections.go has the three interfaces, and reload.go the tags of the keys that change while a server runs.
package config

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"regexp"
	"strings"
	"time"
)

// DefaultFile is looked for in the working folder.
const DefaultFile = "roadside.yaml"

// Config is the whole configuration. A section that is absent is nil, and its job is off.
type Config struct {
	// Database is the path of a SQLite file, or a postgres:// URL.
	Database string `yaml:"database"`
	// TakeoverAfter is the lease on the jobs that one node at a time does.
	TakeoverAfter time.Duration `yaml:"takeover_after"`
	// AuditRetention is how long the audit trail keeps an entry. With 0 that is for ever.
	AuditRetention time.Duration `yaml:"audit_retention"`
	Log            Log           `yaml:"log"`
	XRoad          *XRoad        `yaml:"xroad"`
	Admin          *Admin        `yaml:"admin"`
	EVoters        *EVoters      `yaml:"evoters"`
	Mirror         *Mirror       `yaml:"mirror"`
	Bulk           *Bulk         `yaml:"bulk"`
	// BulkClient makes the bulk commands a requester's, not the operator's.
	BulkClient *ServiceClient `yaml:"bulk_client"`
	Forms      *Forms         `yaml:"forms"`
	Messaging  *Messaging     `yaml:"messaging"`
	Gateway    *Gateway       `yaml:"gateway"`

	// Path is the file that this was read from.
	Path string
	// XRoadService is set if that file is one of IVXV's xroad-service.
	XRoadService *XRoadService
}

func (c *Config) setDefaults() {
	c.Database = "roadside.db"
	c.TakeoverAfter = 10 * time.Second
	c.Log.setDefaults()
}

// HasService reports whether there is a section of any service, as opposed to only listeners and a database.
func (c *Config) HasService() bool {
	return c.EVoters != nil || c.Mirror != nil || c.Bulk != nil || c.BulkClient != nil || c.Forms != nil ||
		c.Messaging != nil || c.Gateway != nil
}

// Log configures the log, which goes to standard error.
type Log struct {
	Level  slog.Level `yaml:"level"`
	Format string     `yaml:"format"`
}

func (l *Log) setDefaults() { l.Format = "json" }

// Purpose is what a configuration is loaded for.
type Purpose int

// The purposes.
const (
	// ForServing needs everything.
	ForServing Purpose = iota
	// ForCommand does without the variables of keys that only a server needs, such as the admin tokens.
	ForCommand
)

// Load reads and checks a configuration, and reports all its mistakes at once.
func Load(path string, purpose Purpose) (*Config, error) {
	config := &Config{Path: path}
	err := decodeFile(path, purpose, config)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no configuration at %s: pass --config, or write one with roadside init", path)
	}
	return config, err
}

// almostPostgres matches a mistyped PostgreSQL URL, and a connection string of keywords and values.
var almostPostgres = regexp.MustCompile(`(?i)^postgres?(ql)?:|(^|\s)(host|dbname|user|password)=`)

// CheckDatabase keeps a mistyped URL from being taken for a file's name. Its error never has the password.
func CheckDatabase(location string) error {
	const wanted = "want the path of a SQLite file, or a postgres:// URL"
	scheme, _, isURL := strings.Cut(location, "://")
	switch {
	case isURL && (scheme == "postgres" || scheme == "postgresql"):
		return nil
	case isURL && !strings.ContainsAny(scheme, ":="): // With either sign, the text could hold a password.
		return fmt.Errorf("%s:// is not supported; %s", scheme, wanted)
	case isURL, location == "", location == ":memory:", almostPostgres.MatchString(location):
		return errors.New(wanted)
	}
	return nil
}

func (c *Config) check(d *decoder) {
	if err := CheckDatabase(c.Database); err != nil {
		d.fail("database", "%v", err)
	} else if !strings.Contains(c.Database, "://") {
		c.Database = d.resolve(c.Database)
	}
	checkListenersDiffer(d, c.XRoad, c.Admin)
	if c.TakeoverAfter < time.Second {
		d.fail("takeover_after", "want at least 1s")
	}
	checkRetention(d, "audit_retention", c.AuditRetention)
	if c.Log.Format != "json" && c.Log.Format != "text" {
		d.fail("log.format", "want json or text")
	}
	c.checkSections(d)
}
