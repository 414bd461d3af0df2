package dev.cachescale.node.command.builtin.key;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.RoutingTable;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What the transcripts cannot show: older nodes, limits, and the calls that are made. */
class DatabaseCommandsTest {

    private static final String OLDER = "the fleet still runs an older one";

    @AutoClose
    private final OneShard shard = new OneShard(512);

    @Test
    void aFleetWithAnOlderNodeRefusesEveryWayIntoAnotherDatabase() {
        Session selected = shard.connect(false);
        shard.send(selected, "SELECT 1");
        shard.send("SET a 0");
        admitOlderNode();

        for (String request : List.of("SELECT 1", "MOVE a 1", "COPY a b DB 1")) {
            assertThat(shard.send(request)).contains("database 1", OLDER);
        }
        assertThat(shard.send("MULTI", "SELECT 1", "FLUSHDB", "EXEC"))
                .startsWith("-ERR")
                .contains(OLDER);
        assertThat(shard.send(selected, "SET a 1")).contains(OLDER);
        assertThat(shard.send(selected, "FLUSHDB")).contains(OLDER);

        assertThat(shard.send(selected, "SELECT 0", "GET a")).isEqualTo("$1 0");
        assertThat(shard.store.dataLevel()).isEqualTo(FormatLevel.BASE);
    }

    @Test
    void aTransactionOverSeveralDatabasesMakesOneCallToItsPartition() {
        shard.send("SELECT 4", "WATCH a", "MULTI", "SET a 4", "SELECT 0", "SET a 0", "SELECT 9", "SET a 9", "EXEC");
        assertThat(shard.rounds)
                .singleElement()
                .satisfies(round -> assertThat(round).hasSize(1));
    }

    @Test
    void aValueThatItsTargetRefusesIsPutBackInItsOwnDatabase() {
        shard.send("SELECT 3", "SADD from member", "SET to text", "SELECT 0");
        assertThat(shard.send("MULTI", "SELECT 3", "SMOVE from to member", "SELECT 0", "EXEC"))
                .contains("WRONGTYPE");

        assertThat(shard.send("EXISTS from")).isEqualTo(":0");
        assertThat(shard.send("SELECT 3", "SCARD from")).isEqualTo(":1");
    }

    @Test
    void aMoveWithoutRoomLeavesTheKeyWhereItIs() {
        for (int i = 0; i < 10; i++) {
            shard.send("SETRANGE key" + i + " 4000000 x");
        }
        assertThat(shard.send("MOVE key0 1")).startsWith("-OOM");
        assertThat(shard.send("STRLEN key0")).isEqualTo(":4000001");
    }

    @Test
    void aNodeAtItsLimitOfKeyspacesSaysSoAndStillReads() {
        shard.store.limitDatabases(2048);
        for (int database = 0; database < RequestContext.DATABASES; database++) {
            shard.send("SELECT " + database, "SET a 1");
        }

        assertThat(shard.send("SET b 1")).startsWith("-OOM").contains("database 15", "use fewer databases");
        assertThat(shard.send("GET b")).isEqualTo("$-1");
        assertThat(shard.send("DBSIZE")).isEqualTo(":1");
        assertThat(shard.send("SELECT 0", "SET b 1", "MOVE b 1")).contains("use fewer databases");
        assertThat(shard.send("FLUSHALL", "SELECT 15", "SET b 1")).isEqualTo("+OK");
    }

    @Test
    void aNodeWithoutATableAsksTheClientToTryAgain() {
        shard.table = RoutingTable.NONE;
        assertThat(shard.send("SELECT 1")).startsWith("-LOADING");
    }

    private void admitOlderNode() {
        shard.table = new RoutingTable(1, List.of(), List.of(), List.of(), FormatLevel.OVERDRAFT);
    }
}
