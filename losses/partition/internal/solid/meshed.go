package solid

import (
	"fmt"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

func newMeshed(site, *body.Mesh) (cut.Content, error) {
	return nil, fmt.Errorf("%w: it is a mesh", ErrIntricate)
}
