// Package runninglistpages is the console's section for the running list of e-voters: the elections
// that a node publishes, and those that it mirrors.
package runninglistpages

import (
	"embed"
	"net/url"

	replicator "github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/server/mirror"
)

//go:embed templates
var templates embed.FS

const (
	sectionPath    = "/running-list"
	publishedBase  = sectionPath + "/published/"
	mirroredBase   = sectionPath + "/mirrored/"
	publishedRoute = publishedBase + "{election}"
	mirroredRoute  = mirroredBase + "{election}"
)

const (
	electionOpened    console.Notice = "opened"
	electionClosed    console.Notice = "closed"
	resyncBegun       console.Notice = "resync"
	finalListLoaded   console.Notice = "loaded"
	finalListUnloaded console.Notice = "unloaded"
)

var notices = map[console.Notice]string{
	electionOpened:    "The election is open, and offered to consumers.",
	electionClosed:    "The election is closed. Its facts stay stored.",
	resyncBegun:       "The resync has begun. Look-ups go on answering from the old copy.",
	finalListLoaded:   "The final list is loaded.",
	finalListUnloaded: "The final list is unloaded, and look-ups follow the running list.",
}

// tones has the states of an election, a copy and a resync.
var tones = console.Tones{
	"open":      console.Good,
	"following": console.Good,
	"finished":  console.Good,
	"starting":  console.Busy,
	"running":   console.Busy,
	"behind":    console.Warning,
	"failing":   console.Bad,
	"stopped":   console.Bad,
}

type pages struct {
	provider   *evoters.Service
	mirror     *mirror.Service
	replicator *replicator.Replicator
}

// New returns the section. The provider is nil on a node that publishes nothing, and
// the mirror and its replicator are nil on a node that mirrors nothing.
func New(provider *evoters.Service, mirror *mirror.Service, replicator *replicator.Replicator) console.Section {
	p := pages{provider: provider, mirror: mirror, replicator: replicator}
	return console.Section{
		Title:     "Running list",
		Path:      sectionPath,
		Routes:    p.routes,
		Templates: templates,
		Tile:      p.tile,
		Sample:    p.sample,
		Notices:   notices,
		Tones:     tones,
	}
}

func (p pages) routes(router *console.Router) {
	router.Handle("GET "+sectionPath, auth.Viewer, p.showElections)
	if p.provider != nil {
		router.Handle("GET "+publishedRoute, auth.Viewer, p.showPublished)
		p.routeLifecycle(router)
	}
	if p.mirror != nil {
		p.routeMirrored(router)
		p.routeLookUp(router)
		p.routeFinalList(router)
	}
}

// electionOf returns the election that the request's path names.
func electionOf(r *console.Request) string { return r.PathValue("election") }

func publishedPath(r *console.Request) string { return publishedBase + url.PathEscape(electionOf(r)) }

func mirroredPath(r *console.Request) string { return mirroredBase + url.PathEscape(electionOf(r)) }

// electionPage has the election's name as its title, which the templates also build links from.
func electionPage(r *console.Request, template string) console.Page {
	return console.Page{Template: template, Title: electionOf(r)}
}
