package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import dev.cachescale.node.store.type.list.ListCursor;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** Makes seeded changes to a few lists, and the same changes to a model. Evictions reach the model through a listener. */
final class RandomListWrites implements KeyListener {
    private static final List<String> SPECIAL = List.of(
            "",
            "0",
            "-0",
            "007",
            "-1",
            "127",
            "128",
            "-128",
            "-129",
            "1e3",
            "-",
            "9223372036854775807",
            "9223372036854775808",
            "-9223372036854775807",
            "-9223372036854775808",
            "9999999999999999999");

    /** Lengths on both sides of each change of encoding or form. */
    private static final int[] LENGTHS = {245, 246, 255, 256, 2040, 2050, 3000, 8100, 8107, 8108, 9000, 65_535, 65_536};

    private final Texts texts;
    private final SplittableRandom random;
    private final int keys;
    private final Map<String, List<String>> model = new HashMap<>();

    RandomListWrites(Texts texts, SplittableRandom random, int keys) {
        this.texts = texts;
        this.random = random;
        this.keys = keys;
    }

    void run(Keyspace data, int steps) {
        data.listeners().add(this);
        for (int i = 0; i < steps; i++) {
            String key = key();
            List<String> list = model.get(key);
            if (list == null || random.nextInt(4) == 0) {
                pushSome(data, key);
            } else if (random.nextInt(40) == 0) {
                transfer(data, key, list);
            } else {
                edit(data, key, list);
            }
            model.values().removeIf(List::isEmpty);
            sample(data, key);
        }
    }

    /** Takes a keyspace's lists for the model. */
    void adopt(Keyspace data) {
        model.putAll(contents(data));
    }

    void verify(Keyspace data) {
        Map<String, List<String>> contents = contents(data);
        assertThat(contents.keySet()).isEqualTo(model.keySet());
        model.forEach((key, list) -> assertThat(contents.get(key).equals(list))
                .as("the elements of " + key)
                .isTrue());
    }

    @Override
    public void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength) {
        if (event == KeyEvent.EVICTED) {
            model.remove(Texts.text(key, keyLength));
        }
    }

    @Override
    public void flushed(int partition, int database) {
        model.clear();
    }

    private void pushSome(Keyspace data, String key) {
        boolean atHead = random.nextBoolean();
        for (int left = random.nextInt(3) == 0 ? random.nextInt(1, 150) : 1; left > 0; left--) {
            String value = value();
            int length = data.lists().push(texts.at(0, key), key.length(), atHead, texts.at(1, value), value.length());
            if (length != Keyspace.NO_ROOM) {
                List<String> list = model.computeIfAbsent(key, unused -> new ArrayList<>());
                list.add(atHead ? 0 : list.size(), value);
                assertThat(length).isEqualTo(list.size());
            }
        }
    }

    private void edit(Keyspace data, String name, List<String> list) {
        Lists lists = data.lists();
        int index = random.nextInt(list.size());
        String value = random.nextBoolean() ? value() : list.get(random.nextInt(list.size()));
        long key = texts.at(0, name);
        long address = texts.at(1, value);
        int count = Math.min(list.size(), 1 + random.nextInt(random.nextInt(10) == 0 ? 200 : 3));
        switch (random.nextInt(8)) {
            case 0, 1, 2 -> {
                if (lists.insert(key, name.length(), index, address, value.length()) != Keyspace.NO_ROOM) {
                    list.add(index, value);
                }
            }
            case 3 -> {
                if (lists.set(key, name.length(), index, address, value.length())) {
                    list.set(index, value);
                }
            }
            case 4 -> {
                boolean fromTail = random.nextBoolean();
                int removed = lists.removeEqual(key, name.length(), fromTail, count, address, value.length());
                assertThat(removed).isEqualTo(Math.min(count, Collections.frequency(list, value)));
                for (; removed > 0; removed--) {
                    list.remove(fromTail ? list.lastIndexOf(value) : list.indexOf(value));
                }
            }
            default -> {
                int last = list.size() - count;
                int from = List.of(0, last, Math.min(index, last)).get(random.nextInt(3));
                lists.remove(key, name.length(), from, count);
                list.subList(from, from + count).clear();
            }
        }
    }

    /** Gives the whole list to another key, or gives it a TTL. */
    private void transfer(Keyspace data, String from, List<String> list) {
        String to = key();
        long source = texts.at(0, from);
        long target = texts.at(1, to);
        int way = random.nextInt(4);
        boolean stored = false;
        if (way == 0) {
            stored = data.copy(source, from.length(), target, to.length());
        } else if (way == 1 && data.rename(source, from.length(), target, to.length())) {
            stored = true;
            model.remove(from);
        } else if (way == 2) {
            try (Buffer export = new Buffer(new BufferBudget(Long.MAX_VALUE))) {
                long entry = data.find(source, from.length());
                data.export(entry, export);
                assertThat(data.bytes(entry)).isGreaterThanOrEqualTo(export.length());
                int result = data.restore(target, to.length(), export.address(), export.length());
                assertThat(result).isNotEqualTo(Keyspace.MALFORMED);
                stored = result != Keyspace.NO_ROOM;
            }
        } else if (way == 3) {
            data.expire(source, from.length(), data.now() + 1000);
        }
        if (stored) {
            model.put(to, new ArrayList<>(list));
        }
    }

    /** Compares the length, and a few elements in either direction from a random index. */
    private void sample(Keyspace data, String key) {
        List<String> list = model.getOrDefault(key, List.of());
        long entry = texts.find(data, key);
        assertThat(data.lists().length(entry)).isEqualTo(list.size());
        if (!list.isEmpty()) {
            int at = random.nextInt(list.size() + 1);
            boolean backward = random.nextBoolean();
            ListCursor cursor = data.lists().cursor(entry, at);
            for (int left = Math.min(5, backward ? at : list.size() - at); left > 0; left--) {
                cursor.step(backward);
                assertThat(Texts.text(cursor.address(), cursor.length())).isEqualTo(list.get(backward ? --at : at++));
            }
        }
    }

    private static Map<String, List<String>> contents(Keyspace data) {
        Map<String, List<String>> all = new HashMap<>();
        long cursor = 0;
        do {
            cursor = data.scan(cursor, 100, entry -> {
                List<String> list = new ArrayList<>();
                data.forEachItem(entry, (address, length) -> list.add(Texts.text(address, length)));
                all.put(Texts.key(data, entry), list);
            });
        } while (cursor != 0);
        return all;
    }

    private String key() {
        return "k" + random.nextInt(keys);
    }

    private String value() {
        int kind = random.nextInt(200);
        if (kind < 20) {
            return SPECIAL.get(random.nextInt(SPECIAL.size()));
        }
        if (kind < 60) {
            return Long.toString(random.nextLong() >> random.nextInt(Long.SIZE));
        }
        int length = kind < 198 ? random.nextInt(300) : LENGTHS[random.nextInt(LENGTHS.length)];
        return Character.toString(random.nextInt(256)).repeat(length);
    }
}
