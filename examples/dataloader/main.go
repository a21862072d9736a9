// Command dataloader resolves a three-level query, one row at a time as resolvers
// do, and makes three batches instead of fifteen queries.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/futures/futures/async"
	"github.com/futures/futures/batch"
	"github.com/futures/futures/bridge"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/future"
)

// table returns a loader for rows, with a blocking call in a database's place.
func table[V any](name string, rows map[string]V) *batch.Loader[string, V] {
	return batch.New(func(keys []string) future.Future[future.Result[map[string]V]] {
		fmt.Println("SELECT FROM", name, "WHERE id IN", keys)
		return bridge.Do(func(context.Context) (map[string]V, error) {
			found := map[string]V{}
			for _, key := range keys {
				if row, ok := rows[key]; ok {
					found[key] = row
				}
			}
			return found, nil
		})
	})
}

var (
	orders = table("orders", map[string][]string{
		"o1": {"kettle", "mug"}, "o2": {"mug", "spoon"}, "o3": {"teapot", "kettle"},
	})
	products = table("products", map[string]string{"kettle": "m1", "mug": "m2", "spoon": "m1", "teapot": "m2"})
	makers   = table("makers", map[string]string{"m1": "steelworks", "m2": "pottery"})
)

// each resolves every item concurrently.
func each[T any](items []string, resolve func(string) future.Future[future.Result[T]]) future.Future[future.Result[[]T]] {
	fs := make([]future.Future[future.Result[T]], len(items))
	for i, item := range items {
		fs[i] = resolve(item)
	}
	return future.All(fs...)
}

func resolveOrder(id string) future.Future[future.Result[[]string]] {
	return future.AndThen(orders.Load(id), func(items []string) future.Future[future.Result[[]string]] {
		return each(items, resolveProduct)
	})
}

func resolveProduct(id string) future.Future[future.Result[string]] {
	return async.Try(func(co *async.Co) (string, error) {
		makerID, err := async.TryAwait(co, products.Load(id))
		if err != nil {
			return "", err
		}
		maker, err := async.TryAwait(co, makers.Load(makerID))
		return id + "/" + maker, err
	})
}

func main() {
	result, err := async.Run(context.Background(), executor.New(), func(co *async.Co) ([][]string, error) {
		return async.TryAwait(co, each([]string{"o1", "o2", "o3"}, resolveOrder))
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result)
}
