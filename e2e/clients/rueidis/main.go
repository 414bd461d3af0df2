// Uses a fleet through rueidis and its client-side cache until its input ends. ClientsIT describes the contract.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/redis/rueidis"
)

const (
	keys = 40
	// Far longer than the test, so that only an invalidation ends a cached value.
	ttl      = time.Hour
	patience = 20 * time.Second
)

var ctx = context.Background()

func connect(host, port string) rueidis.Client {
	client, err := rueidis.NewClient(rueidis.ClientOption{
		InitAddress: []string{net.JoinHostPort(host, port)},
		Password:    os.Getenv("CACHESCALE_PASSWORD"),
	})
	if err != nil {
		log.Panic(err)
	}
	return client
}

// rueidis repeats only reads. A write that crossed a leaving node's close is the application's to repeat.
func write(client rueidis.Client, key, value string) {
	for deadline := time.Now().Add(patience); ; time.Sleep(10 * time.Millisecond) {
		err := client.Do(ctx, client.B().Set().Key(key).Value(value).Build()).Error()
		if err == nil {
			return
		}
		if _, refused := rueidis.IsRedisErr(err); refused || time.Now().After(deadline) {
			log.Panic(err)
		}
	}
}

// Waits until the value comes from the client's own cache, which shows both that the older one was invalidated and that
// caching works.
func awaitCached(client rueidis.Client, key, wanted string) {
	for deadline := time.Now().Add(patience); ; time.Sleep(time.Millisecond) {
		result := client.DoCache(ctx, client.B().Get().Key(key).Cache(), ttl)
		value, err := result.ToString()
		if err != nil && !rueidis.IsRedisNil(err) {
			log.Panic(err)
		}
		if value == wanted && result.IsCacheHit() {
			return
		}
		if time.Now().After(deadline) {
			log.Panicf("%s is %q, from the cache: %v; wanted %q", key, value, result.IsCacheHit(), wanted)
		}
	}
}

func main() {
	writer := connect(os.Args[1], os.Args[2])
	readers := []rueidis.Client{connect(os.Args[1], os.Args[2]), connect(os.Args[1], os.Args[3])}
	if readers[0].Mode() != rueidis.ClientModeStandalone || readers[1].Mode() != rueidis.ClientModeCluster {
		log.Panicf("the two ports were taken for %s and %s", readers[0].Mode(), readers[1].Mode())
	}

	ended := make(chan struct{})
	go func() {
		if _, err := io.Copy(io.Discard, os.Stdin); err != nil {
			log.Panic(err)
		}
		close(ended)
	}()
	for turn := 1; ; turn++ {
		for i := 0; i < keys; i++ {
			write(writer, fmt.Sprint("rueidis:", i), strconv.Itoa(turn))
		}
		for _, reader := range readers {
			for i := 0; i < keys; i++ {
				awaitCached(reader, fmt.Sprint("rueidis:", i), strconv.Itoa(turn))
			}
		}
		fmt.Println("round")
		select {
		case <-ended:
			return
		case <-time.After(50 * time.Millisecond):
		}
	}
}
