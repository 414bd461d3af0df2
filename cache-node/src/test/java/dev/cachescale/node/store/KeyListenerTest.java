package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.Texts.Value;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.type.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What listeners hear. {@link RandomWrites} also checks that no change of a model run goes unheard. */
class KeyListenerTest {
    private static final String LARGE = "v".repeat(100_000);

    private static class Recorder implements KeyListener {
        final List<String> heard = new ArrayList<>();

        @Override
        public void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength) {
            heard.add(partition + " " + event + " " + Texts.text(key, keyLength));
        }

        @Override
        public void flushed(int partition, int database) {
            heard.add(partition + " flushed");
        }
    }

    @AutoClose
    private final Texts texts = new Texts();

    @AutoClose
    private final Store store = new Store(new StoreBudget(1 << 20, 1), 1);

    private final Keyspace data = store.open(7);
    private final Recorder listener = new Recorder();
    private final List<String> heard = listener.heard;

    KeyListenerTest() {
        data.listeners().add(listener);
    }

    @Test
    void eachChangeToAStringIsHeardOnceWithWhatHappened() {
        texts.set(data, "k", "v");
        data.setRange(texts.at(0, "k"), 1, 3, texts.at(1, "x"), 1);
        data.expire(texts.at(0, "k"), 1, 500);
        data.copy(texts.at(0, "k"), 1, texts.at(1, "c"), 1);
        texts.delete(data, "k");

        assertThat(heard)
                .containsExactly("7 WRITTEN k", "7 WRITTEN k", "7 TTL_CHANGED k", "7 WRITTEN c", "7 DELETED k");
    }

    @Test
    void whatChangesNothingIsNotHeard() {
        texts.put(data, Type.SET, "s", "m", "");
        heard.clear();

        texts.read(data, "s");
        texts.put(data, Type.SET, "s", "m", "");
        texts.remove(data, "s", "other");
        texts.delete(data, "missing");
        assertThat(texts.set(data, "s", "x".repeat(2 << 20))).isFalse();

        assertThat(heard).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 200})
    void onlyTheRemovalOfTheLastFieldDeletesTheKey(int fields) {
        IntStream.range(0, fields).forEach(i -> texts.put(data, Type.HASH, "h", "f" + i, "v"));
        heard.clear();

        IntStream.range(0, fields).forEach(i -> texts.remove(data, "h", "f" + i));

        assertThat(heard).hasSize(fields).endsWith("7 WRITTEN h", "7 DELETED h").containsOnlyOnce("7 DELETED h");
    }

    @Test
    void anExpiryIsHeardWhetherAReadOrTheSweepFindsIt() {
        texts.set(data, "read", "v", 10);
        texts.set(data, "unread", "v", 10);
        heard.clear();

        store.now(10);
        texts.read(data, "read");
        Texts.maintainFully(store);

        assertThat(heard).containsExactly("7 EXPIRED read", "7 EXPIRED unread");
    }

    @Test
    void anEvictionIsHeardInItsOwnPartitionWhenAnotherOneIsWritten() {
        texts.set(data, "old", "v");
        Keyspace other = store.open(8);

        IntStream.range(0, 2000).forEach(i -> texts.set(other, "k" + i, "v".repeat(1000)));

        assertThat(heard).containsExactly("7 WRITTEN old", "7 EVICTED old");
    }

    @Test
    void aListenerOutlastsAFlushButHearsNothingOfADrop() {
        texts.set(data, "a", "v");
        data.clear();
        texts.set(data, "b", "v");
        data.drop();
        data.clear();
        Texts.maintainFully(store);

        assertThat(heard).containsExactly("7 WRITTEN a", "7 flushed", "7 WRITTEN b");
    }

    @Test
    void aListenerOfTheStoreHearsKeyspacesThatAreOpenedLater() {
        Recorder all = new Recorder();
        store.listeners().add(all);
        store.listeners().add(all);

        Keyspace later = store.open(8);
        texts.set(later, "k", "v");
        later.clear();
        store.listeners().remove(all);
        texts.set(later, "unheard", "v");

        assertThat(all.heard).containsExactly("8 WRITTEN k", "8 flushed");
    }

    @Test
    void aListenerThatRemovesItselfDoesNotHideTheChangeFromTheNext() {
        data.listeners().remove(listener);
        Recorder once = new Recorder() {
            @Override
            public void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength) {
                super.keyChanged(partition, database, event, key, keyLength);
                data.listeners().remove(this);
            }
        };
        data.listeners().add(once);
        data.listeners().add(listener);

        texts.set(data, "a", "v");
        texts.set(data, "b", "v");

        assertThat(once.heard).containsExactly("7 WRITTEN a");
        assertThat(heard).containsExactly("7 WRITTEN a", "7 WRITTEN b");
    }

    @Test
    void aRenameIsHeardForBothKeysBeforeItsRecordsWhicheverWayItIsMirrored() {
        texts.set(data, "a", LARGE);
        heard.clear();

        data.recordSink(sinkOfLevel(0));
        data.rename(texts.at(0, "a"), 1, texts.at(1, "b"), 1);
        data.recordSink(sinkOfLevel(1));
        data.rename(texts.at(0, "b"), 1, texts.at(1, "c"), 1);

        assertThat(heard)
                .containsExactly(
                        "7 DELETED a", "records", "7 WRITTEN b", "records", "7 DELETED b", "7 WRITTEN c", "records");
    }

    @Test
    void replayedRecordsChangeVersionsButReachNoListenerAndNoSink() {
        Keyspace source = store.open(8);
        source.recordSink(sinkOfLevel(1));
        texts.set(source, "a", LARGE);
        source.rename(texts.at(0, "a"), 1, texts.at(1, "b"), 1);
        heard.clear();
        data.passive(true);
        data.recordSink(sinkOfLevel(1));
        long version = texts.version(data, "b");

        assertThat(texts.deliver(data)).isTrue();

        assertThat(texts.get(data, "b")).isEqualTo(Value.string(LARGE, Keyspace.NO_EXPIRY));
        assertThat(texts.version(data, "b")).isNotEqualTo(version);
        assertThat(heard).isEmpty();
    }

    private RecordSink sinkOfLevel(int level) {
        return new RecordSink() {
            @Override
            public Buffer begin() {
                return texts.buffer;
            }

            @Override
            public void end() {
                heard.add("records");
            }

            @Override
            public boolean accepts(RecordKind kind) {
                return kind.level() <= level;
            }
        };
    }
}
