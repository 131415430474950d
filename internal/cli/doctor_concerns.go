package cli

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/store"
)

// concerns adds what roadside status lists. Where the database cannot tell, its own check has said why.
func (d *doctor) concerns(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	db, err := store.OpenAsItIs(ctx, d.config.Database)
	if err != nil {
		return
	}
	defer db.Close()
	if schema, err := db.Schema(ctx); err != nil || schema.Version != schema.Latest {
		return
	}
	reader := &node{config: d.config, log: d.log, db: db}
	d.noteConcerns(reader.runningListConcerns().Gather(ctx), failed)
	// The other services' peers have just been tried, which tells more than what a server last saw of them.
	d.noteConcerns(reader.otherConcerns().Gather(ctx), warned)
}

func (d *doctor) noteConcerns(concerns concern.List, ifCritical verdict) {
	verdicts := map[concern.Severity]verdict{concern.Critical: ifCritical, concern.Warning: warned, concern.Notice: passed}
	for _, c := range concerns {
		detail := c.Summary
		if c.Cause != "" {
			detail += "\n" + c.Cause
		}
		d.note("concern "+string(c.Code), verdicts[c.Severity], detail, c.Remedy)
	}
}
