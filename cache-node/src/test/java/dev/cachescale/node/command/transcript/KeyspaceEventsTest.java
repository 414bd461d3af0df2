package dev.cachescale.node.command.transcript;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandTable;
import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.session.Session;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;

class KeyspaceEventsTest {
    @Test
    void everyWriteCommandHasItsEventsComparedWithRedis() {
        List<String> compared = Transcript.allExchanges()
                .filter(Exchange::showsEvents)
                .map(exchange -> exchange.words().get(0).toLowerCase(Locale.ROOT))
                .toList();
        try (OneShard shard = new OneShard(1)) {
            assertThat(shard.dispatcher.executor().table().visible().stream()
                            .map(CommandTable.Entry::command)
                            .filter(command -> command.has(Command.Flag.WRITE) && command.runsOnPartition())
                            .map(Command::name)
                            .filter(name -> !compared.contains(name)))
                    .as("commands that need a line in events.txt")
                    .isEmpty();
        }
    }

    /** No transcript can hold this, because Redis has another format. */
    @Test
    void aRestoreIsAnnouncedAndOneThatHasExpiredDeletes() {
        try (OneShard shard = new OneShard(1)) {
            Session client = shard.connect(false);
            shard.send("SET k v");
            String dump = shard.call(client, List.of("DUMP", "k")).text();

            assertThat(EventLog.of(shard, () -> {
                        shard.call(client, List.of("RESTORE", "r", "0", dump));
                        shard.call(client, List.of("RESTORE", "r", "1", dump, "ABSTTL", "REPLACE"));
                        shard.call(client, List.of("RESTORE", "r", "1", dump, "ABSTTL"));
                    }))
                    .hasToString("[\"restore r\", \"del r\"]");
        }
    }
}
