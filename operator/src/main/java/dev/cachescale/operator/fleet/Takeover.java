package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.MILLI;
import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.fleet.TableStore.Stored;
import dev.cachescale.operator.plan.Words;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.Versions;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * How an operator comes to lead a fleet. It first asks the nodes what they have, and only then reads the store, so
 * that a stored state which is older than a node's table gives itself away. A good state is stored again under the next
 * term. A lost one is replaced by a bare claim to a term; the nodes are told that term, after which no earlier leader
 * can change their tables, and a {@link Rebuild} puts together what they then report.
 */
final class Takeover {
    /** A lost state may have had a term that no node within reach has heard of. */
    private static final long TERMS_SKIPPED = 100;

    private static final long CALL_EVERY = 200 * MILLI;
    private static final long COMPLAIN_AFTER = 10 * SECOND;

    private final String uid;
    private final Seams seams;
    private final Journal journal;
    private final boolean misled;
    private final long begun;
    private Contacts contacts;
    private List<Member> named = List.of();
    private @Nullable Ledger rebuilding;
    private long retryAt = Nanos.LONG_AGO;
    private @Nullable Cause waiting;

    /** @param misled whether the stored state is already known to come from an old copy */
    Takeover(String uid, Seams seams, Journal journal, boolean misled, long now) {
        this.misled = misled;
        this.uid = uid;
        this.seams = seams;
        this.journal = journal;
        this.begun = now;
        this.contacts = new Contacts(uid);
    }

    /** Returns the ledger of a new term once it has one. */
    Optional<Ledger> step(FleetSpec spec, long now) {
        Map<String, Instance> instances = new LinkedHashMap<>();
        seams.platform().instances().forEach(instance -> instances.put(instance.name(), instance));
        contacts.follow(instances.values(), named);
        contacts.collect(now);
        Optional<Ledger> ledger = Optional.empty();
        if (rebuilding != null) {
            ledger = rebuild(rebuilding, new Scene(now, spec, instances, contacts));
        } else if (contacts.allTried() && now >= retryAt) {
            retryAt = now + SECOND / 2;
            try {
                ledger = claim();
            } catch (RuntimeException e) {
                waiting = new Cause("TableNotStored", "cannot read or store the routing table: " + Words.failure(e));
            }
        }
        if (ledger.isEmpty()) {
            ask(now);
        }
        return ledger;
    }

    Optional<Cause> trouble(long now) {
        return now - begun < COMPLAIN_AFTER ? Optional.empty() : Optional.ofNullable(waiting);
    }

    void close() {
        contacts.hangUp();
    }

    private Optional<Ledger> claim() {
        List<NodeReport> reports = contacts.all().stream()
                .map(Contact::report)
                .filter(Objects::nonNull)
                .toList();
        long term = reports.stream().mapToLong(NodeReport::term).max().orElse(0);
        long version =
                reports.stream().mapToLong(NodeReport::tableVersion).max().orElse(Versions.NONE);
        Optional<Stored> stored = seams.store().read();
        FleetState found = stored.flatMap(Ledger::parse).orElse(null);
        boolean good = !misled && found != null && found.term() >= term && found.version() >= version;
        FleetState next;
        if (found != null && good) {
            next = found.inNextTerm();
        } else if (stored.isEmpty() && contacts.all().isEmpty()) {
            next = FleetState.blank(1, false);
        } else {
            next = FleetState.blank(Math.max(term, found == null ? 0 : found.term()) + TERMS_SKIPPED, true);
        }
        Optional<Ledger> ledger = Ledger.claim(
                seams.store(),
                journal,
                stored.map(Stored::stamp).orElse(null),
                next,
                found != null && good ? found.version() : next.version());
        if (next.rebuilding() && ledger.isPresent()) {
            rebuilding = ledger.get();
            restartContacts();
            return Optional.empty();
        }
        return ledger;
    }

    private Optional<Ledger> rebuild(Ledger ledger, Scene scene) {
        Rebuild rebuild = new Rebuild(scene, seams.platform(), ledger.state().term());
        boolean writable = ledger.writable(scene.now());
        if (ledger.deposed() || rebuild.superseded()) {
            rebuilding = null;
            return Optional.empty();
        }
        if (writable && !ledger.state().rebuilding()) {
            return Optional.of(ledger);
        }
        named = rebuild.members();
        List<String> missing = rebuild.missing();
        if (!missing.isEmpty()) {
            waiting = new Cause(
                    "TableLost",
                    "the stored routing table is lost, and cannot be rebuilt until these nodes answer or are known to"
                            + " have ended: " + String.join(", ", missing));
        } else if (writable && ledger.write(rebuild.state())) {
            journal.warn("TableRebuilt", "the stored routing table was lost; rebuilt it from the nodes' own tables");
            return Optional.of(ledger);
        }
        return Optional.empty();
    }

    private void restartContacts() {
        contacts.hangUp();
        contacts = new Contacts(uid);
    }

    private void ask(long now) {
        for (Contact contact : contacts.all()) {
            NodeReport report = contact.report();
            if (contact.dueIn(now, report == null || report.table() == null ? CALL_EVERY : SECOND) <= 0) {
                Sync sync = rebuilding == null || report == null
                        ? Sync.identify(uid)
                        : new Sync(uid, report.nodeId(), rebuilding.state().term(), null, null, null, false, true);
                contact.call(seams.nodes(), sync, now);
            }
        }
    }
}
