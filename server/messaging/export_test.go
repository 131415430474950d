package messaging

import "github.com/roadside-xroad/roadside/internal/concern"

func (s *Service) PartyConcerns() concern.List { return s.partyConcerns() }
