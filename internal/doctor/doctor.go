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
	for _, service := range n.Services {
		for _, found := range service.Concerns(n).Gather(ctx) {
			detail := found.Summary
			if found.Cause != "" {
				detail += "\n" + found.Cause
			}
			c.Note("concern "+string(found.Code), verdictOn(found, service), detail, found.Remedy)
		}
	}
}

func verdictOn(found concern.Concern, service node.Service) checkup.Verdict {
	switch {
	case found.Severity == concern.Notice:
		return checkup.Passed
	case found.Severity == concern.Critical && !service.CheckSupersedesConcerns:
		return checkup.Failed
	default:
		return checkup.Warned
	}
}
