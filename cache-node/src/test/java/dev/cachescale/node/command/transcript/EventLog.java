package dev.cachescale.node.command.transcript;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * The keyspace events of one request, as a transcript holds them. They are sorted by key, because the events of keys in
 * different partitions have no order. Expiry is left out, since it does not wait for a request.
 */
final class EventLog implements KeyListener {
    private static final Pattern CHANNEL = Pattern.compile("__keyevent@(\\d+)__:(.*)");

    private record Event(int database, String key, String name) {}

    private final List<Event> events = new ArrayList<>();

    private EventLog() {}

    static RespValue of(OneShard shard, Runnable request) {
        EventLog log = new EventLog();
        shard.store.listeners().add(log);
        request.run();
        shard.store.listeners().remove(log);
        return log.value();
    }

    /** From what a subscriber to the pattern {@code __keyevent@*} got. */
    static RespValue ofMessages(List<RespValue> messages) {
        EventLog log = new EventLog();
        for (RespValue message : messages) {
            MatchResult channel = CHANNEL.matcher(message.item(2).text())
                    .results()
                    .findFirst()
                    .orElseThrow();
            log.events.add(new Event(
                    Integer.parseInt(channel.group(1)), message.item(3).text(), channel.group(2)));
        }
        return log.value();
    }

    @Override
    public void commandEvent(int partition, int database, String name, long key, int keyLength) {
        events.add(new Event(database, new String(Memory.read(key, keyLength), StandardCharsets.ISO_8859_1), name));
    }

    @Override
    public void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength) {}

    @Override
    public void flushed(int partition, int database) {}

    private RespValue value() {
        return RespValue.aggregate(
                '*',
                events.stream()
                        .filter(event -> !event.name.equals("expired"))
                        .sorted(Comparator.comparingInt(Event::database).thenComparing(Event::key))
                        .map(event -> RespValue.scalar(
                                '$',
                                event.name + " " + event.key + (event.database == 0 ? "" : " in " + event.database)))
                        .toList());
    }
}
