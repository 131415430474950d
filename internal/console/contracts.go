package console

import (
	"context"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/reference"
	"github.com/roadside-xroad/roadside/server"
)

// xmlSchemas has the XSD of each contract that comes with one.
var xmlSchemas = map[api.Contract]string{api.Bulk: api.BulkXSD, api.Forms: api.FormsXSD}

type contract struct {
	reference.Contract
	XSD string
}

// loadContracts parses the contracts only once, since anybody may ask for them.
var loadContracts = sync.OnceValues(func() (contracts []contract, err error) {
	for _, name := range api.All() {
		laidOut, err := reference.Load(context.Background(), name)
		if err != nil {
			return nil, err
		}
		contracts = append(contracts, contract{Contract: laidOut, XSD: xmlSchemas[name]})
	}
	return contracts, nil
})

// contractsSection shows every contract of the release, and to anybody. They do not come from the sections,
// so the pages tell nothing of which services this node has switched on.
func contractsSection() Section {
	return Section{Title: "APIs", Path: "/apis", Routes: func(router *Router) {
		router.handlePublic("GET /apis", listContracts)
		router.handlePublic("GET /apis/{name}", showContract)
	}}
}

func listContracts(r *Request) error {
	contracts, err := loadContracts()
	if err != nil {
		return err
	}
	return r.Render(Page{Template: "apis", Title: "APIs"}, contracts)
}

type contractPage struct {
	contract
	// Origin is the admin listener as the reader has reached it.
	Origin string
}

// showContract answers with a page or a download, by the extension in the path.
func showContract(r *Request) error {
	contracts, err := loadContracts()
	if err != nil {
		return err
	}
	file := r.PathValue("name")
	extension := path.Ext(file)
	name := api.Contract(strings.TrimSuffix(file, extension))
	index := slices.IndexFunc(contracts, func(c contract) bool { return c.Name == name })
	if index < 0 {
		return problem.New(problem.NotFound, "there is no such contract")
	}
	found := contracts[index]
	switch {
	case extension == "":
		shown := contractPage{contract: found, Origin: r.origin()}
		return r.Render(Page{Template: "contract", Title: found.Title}, shown)
	case extension == ".yaml":
		return r.Download(server.YAMLContentType, file, found.YAML)
	case extension == ".json":
		return r.Download("application/json", file, found.JSON)
	case extension == ".xsd" && found.XSD != "":
		return r.Download("application/xml", file, []byte(found.XSD))
	}
	return problem.New(problem.NotFound, "the contract does not come in that format")
}

func (r *Request) origin() string {
	if r.HTTP.TLS != nil {
		return "https://" + r.HTTP.Host
	}
	return "http://" + r.HTTP.Host
}
