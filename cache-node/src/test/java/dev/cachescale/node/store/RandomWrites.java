package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.store.Texts.Value;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.type.Type;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;

/** Sends random writes of every kind to a keyspace and to a map, and checks that they answer alike and each change is heard. */
final class RandomWrites implements KeyListener {
    final Map<String, Value> model = new HashMap<>();
    int refusals;

    private final Texts texts;
    private final Keyspace data;
    private final SplittableRandom random;
    private final int keys;
    private final boolean evicts;

    /** The keys that are there, going only by what a listener has heard. */
    private final Set<String> announced = new HashSet<>();

    private final Set<String> heardInStep = new HashSet<>();

    RandomWrites(Texts texts, Keyspace data, SplittableRandom random, int keys, boolean evicts) {
        this.texts = texts;
        this.data = data;
        this.random = random;
        this.keys = keys;
        this.evicts = evicts;
        data.listeners().add(this);
    }

    @Override
    public void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength) {
        String name = Texts.text(key, keyLength);
        heardInStep.add(name);
        if (event == KeyEvent.WRITTEN) {
            announced.add(name);
        } else if (event != KeyEvent.TTL_CHANGED) {
            assertThat(announced.remove(name)).isTrue();
        }
    }

    @Override
    public void flushed(int partition, int database) {
        announced.clear();
    }

    void step() {
        String key = key();
        Value old = current(key);
        long version = texts.version(data, key);
        heardInStep.clear();
        int choice = random.nextInt(100);
        if (choice < 35) {
            set(key, old);
        } else if (choice < 45) {
            assertThat(texts.read(data, key)).isEqualTo(old != null);
        } else if (choice < 53) {
            assertThat(texts.delete(data, key)).isEqualTo(model.remove(key) != null);
        } else if (choice < 60) {
            expire(key, old);
        } else if (choice < 72 && (old == null || old.type() == Type.STRING)) {
            setRange(key, old);
        } else if (choice < 94 && (old == null || old.type() != Type.STRING)) {
            changeFields(key, old);
        } else if (old != null) {
            transfer(key, old);
        }
        Value now = current(key);
        if (!Objects.equals(now, old)) {
            assertThat(texts.version(data, key)).isNotEqualTo(version);
            assertThat(heardInStep.contains(key)).isTrue();
        }
        assertThat(data.size()).isEqualTo(announced.size());
    }

    void verify() {
        model.values().removeIf(value -> Entry.isPast(value.expireAt(), data.now()));
        Map<String, Value> contents = Texts.contents(data);
        if (evicts) {
            model.keySet().retainAll(contents.keySet());
        }
        assertThat(contents.keySet()).isEqualTo(model.keySet());
        contents.forEach(
                (key, value) -> assertThat(value.equals(model.get(key))).as(key).isTrue());
    }

    /** What the model holds, once it has caught up with expiry and eviction. */
    private Value current(String key) {
        Value value = model.get(key);
        boolean missing = texts.find(data, key) == Keyspace.MISSING;
        if (value != null && (Entry.isPast(value.expireAt(), data.now()) || (evicts && missing))) {
            model.remove(key);
            value = null;
        }
        assertThat(missing).isEqualTo(value == null);
        return value;
    }

    private void set(String key, Value old) {
        String text = text();
        boolean keep = random.nextInt(5) == 0;
        long time = keep ? expiryOf(old) : time();
        wrote(texts.set(data, key, text, keep ? Keyspace.KEEP_EXPIRY : time), key, Value.string(text, time));
    }

    private void expire(String key, Value old) {
        long time = time();
        boolean done = data.expire(texts.at(0, key), key.length(), time);
        if (old != null) {
            wrote(done, key, old.expiringAt(time));
        }
    }

    private void setRange(String key, Value old) {
        StringBuilder whole = new StringBuilder(old == null ? "" : old.fields().get(""));
        int offset = random.nextBoolean() ? whole.length() : random.nextInt(whole.length() + 20);
        String text = text();
        whole.setLength(Math.max(whole.length(), offset + text.length()));
        whole.replace(offset, offset + text.length(), text);
        boolean done = data.setRange(texts.at(0, key), key.length(), offset, texts.at(1, text), text.length());
        wrote(done, key, Value.string(whole.toString(), expiryOf(old)));
    }

    private void changeFields(String key, Value old) {
        Type type = old != null ? old.type() : random.nextBoolean() ? Type.HASH : Type.SET;
        Map<String, String> fields = old == null ? new HashMap<>() : old.fields();
        boolean many = random.nextInt(25) == 0;
        boolean removes = random.nextInt(3) == 0;
        boolean changed = false;
        for (int i = many ? random.nextInt(700) : 0; i >= 0; i--) {
            String name = "field" + (many ? i : random.nextInt(20));
            if (removes) {
                boolean removed = fields.remove(name) != null;
                assertThat(texts.remove(data, key, name)).isEqualTo(removed);
                changed |= removed;
                continue;
            }
            String value = type == Type.SET ? "" : many ? "v".repeat(random.nextInt(30)) : text();
            int added = texts.put(data, type, key, name, value);
            if (added == Keyspace.NO_ROOM) {
                refusals++;
            } else {
                assertThat(added).isEqualTo(fields.put(name, value) == null ? 1 : 0);
                changed |= added == 1 || type == Type.HASH;
            }
        }
        if (fields.isEmpty()) {
            model.remove(key);
        } else if (changed) {
            model.put(key, new Value(type, fields, expiryOf(old)));
        }
    }

    private void transfer(String key, Value old) {
        String to = key();
        if (to.equals(key)) {
            return;
        }
        long from = texts.at(0, key);
        int how = random.nextInt(3);
        boolean done;
        if (how == 0) {
            done = data.copy(from, key.length(), texts.at(1, to), to.length());
        } else if (how == 1) {
            done = data.rename(from, key.length(), texts.at(1, to), to.length());
            model.remove(done ? key : null);
        } else {
            try (Texts other = new Texts()) {
                data.export(texts.find(data, key), other.buffer);
                int result = data.restore(texts.at(1, to), to.length(), other.buffer.address(), other.buffer.length());
                assertThat(result).isNotEqualTo(Keyspace.MALFORMED);
                done = result == 1;
            }
        }
        wrote(done, to, old.expiringAt(old.expireAt()));
    }

    private void wrote(boolean done, String key, Value value) {
        if (!done) {
            refusals++;
            return;
        }
        model.put(key, value);
        if (!Entry.isPast(value.expireAt(), data.now())) {
            assertThat(texts.find(data, key)).isNotEqualTo(Keyspace.MISSING);
        }
    }

    private static long expiryOf(Value value) {
        return value == null ? Keyspace.NO_EXPIRY : value.expireAt();
    }

    private String key() {
        int number = random.nextInt(1 + random.nextInt(keys));
        return number == 0 ? "" : number % 50 == 0 ? "k".repeat(300) + number : "k" + number;
    }

    private long time() {
        return switch (random.nextInt(12)) {
            case 0 -> data.now();
            case 1 -> Long.MAX_VALUE - random.nextInt(5);
            case 2, 3, 4, 5 -> data.now() + random.nextInt(3000);
            default -> Keyspace.NO_EXPIRY;
        };
    }

    private String text() {
        int most = random.nextInt(200) == 0 ? 80_000 : random.nextInt(15) == 0 ? 3000 : 60;
        int length = random.nextInt(most);
        return Long.toHexString(random.nextLong() | Long.MIN_VALUE)
                .repeat(length / 16 + 1)
                .substring(0, length);
    }
}
