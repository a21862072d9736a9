//go:build failing

package main

import (
	"fmt"
	"testing"
	"time"

	"github.com/futures/futures/async"
	"github.com/futures/futures/sim"
	"github.com/futures/futures/task"
)

func TestAVoucherIsUsedOnce(t *testing.T) {
	sim.Test(t, sim.Config{Seeds: 1000}, func(ex *sim.Executor) error {
		promo := &promotion{vouchers: 1}
		discounts, err := async.Run(t.Context(), ex, func(co *async.Co) ([]int, error) {
			customers := task.NewGroup[int](co.Spawner())
			defer customers.Drop()
			for range 2 {
				customers.Go(async.Try(func(co *async.Co) (int, error) {
					async.Sleep(co, time.Duration(task.Rand(co.Context()).IntN(2000))*time.Millisecond)
					return promo.discount(co), nil
				}))
			}
			return async.TryAwait(co, customers)
		})
		if err == nil && discounts[0]+discounts[1] != 5 {
			return fmt.Errorf("one voucher gave the discounts %v", discounts)
		}
		return err
	})
}
