package mirror

import (
	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// refuseRepeatedKeys refuses a final list in JSON that has a key twice in one object.
// Of two onlinevoters only the last would be read, and the other's voters would not count.
func refuseRepeatedKeys(file *textfile.Text) error {
	if !tabular.IsJSON(file) {
		return nil
	}
	text, err := file.Bytes()
	if err != nil {
		return err
	}
	// These keys are read in any letter case.
	official := openapi3.NewObjectSchema().
		WithProperty("election", openapi3.NewStringSchema()).
		WithProperty("onlinevoters", openapi3.NewObjectSchema())
	// A table may be JSON Lines. The official file's reader refuses a second value.
	if err := strictjson.CheckSequence(text, official); err != nil {
		return problem.New(problem.FileUnreadable, "the final list was not loaded: %v", err)
	}
	return nil
}
