// Package doctor examines an installation leg by leg, and changes nothing. It checks what all
// services share, and then has each service check itself.
package doctor

import (
	"context"
	"log/slog"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/store"
)

// Examine adds the findings about a valid configuration to a checkup.
func Examine(ctx context.Context, program node.Program, cfg *config.Config, c *checkup.Checkup) {
	n := &node.Node{Program: program, Config: cfg, Log: slog.New(slog.DiscardHandler)}
	defer n.Close()
	for _, doubt := range cfg.Doubts() {
		c.Warn("configuration", doubt.Error(), "if it is a secret, change it: it is easy to guess")
	}
	if cfg.XRoad == nil && cfg.Admin == nil && !cfg.HasService() {
		c.Warn("configuration", "it switches nothing on, so roadside serve refuses it",
			"add a section such as xroad, admin or mirror")
	}
	checkDatabase(ctx, cfg.Database, c)
	checkXRoadListener(cfg, c)
	checkAdminListener(cfg.Admin, c)
	checkTrustedCertificates(cfg, c)
	for _, service := range program.Services {
		service.Check(ctx, n, c)
	}
	checkConcerns(ctx, n, c)
}

// checkConcerns adds what roadside status lists. Where the database cannot tell, its own check has said why.
func checkConcerns(ctx context.Context, n *node.Node, c *checkup.Checkup) {
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	db, err := store.OpenAsItIs(ctx, n.Config.Database)
	if err != nil {
		return
	}
	n.DB = db
	schema, err := db.Schema(ctx)
	if err != nil || schema.Version != schema.Latest {
		return
	}
	var decisive concern.Sources
	for _, service := range n.Services {
		if !service.CheckSupersedesConcerns {
			decisive = append(decisive, service.Concerns(n)...)
		}
	}
	for _, found := range withoutCheckedCertificates(n.Status(ctx).Concerns, n.Config) {
		detail := found.Summary
		if found.Cause != "" {
			detail += "\n" + found.Cause
		}
		c.Note("concern "+string(found.Code), verdictOn(found, decisive), detail, found.Remedy)
	}
}

// verdictOn fails a critical concern only if its source is decisive, which means that no check tells more.
func verdictOn(found concern.Concern, decisive concern.Sources) checkup.Verdict {
	switch {
	case found.Severity == concern.Notice:
		return checkup.Passed
	case found.Severity == concern.Critical && decisive.Derived(found):
		return checkup.Failed
	default:
		return checkup.Warned
	}
}
