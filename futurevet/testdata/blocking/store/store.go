package store

import (
	"database/sql"
)

type Store struct{ db *sql.DB }

func (s *Store) Clear() error {
	_, err := s.db.Exec("DELETE FROM items")
	return err
}

func (s *Store) Open() bool { return s.db != nil }
