package dev.cachescale.crds;

import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.Quantity;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The CRD's CEL rules repeated in Java, and the rules that only the operator can check. They run on the JSON tree and
 * skip each field that is absent or already known to be bad, so that one mistake does not hide the others.
 */
final class SpecRules {
    private static final String LABEL_VALUE = "[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?";

    private final List<Problem> known;
    private final List<Problem> problems = new ArrayList<>();

    private SpecRules(List<Problem> known) {
        this.known = known;
    }

    static List<Problem> check(JsonNode spec, List<Problem> known) {
        SpecRules rules = new SpecRules(known);
        rules.spec(rules.new Field(spec, "spec"));
        return rules.problems;
    }

    private void spec(Field spec) {
        capacity(spec.get("capacity"));
        podTemplate(spec.get("podTemplate"));
        Field partitions = spec.get("partitions");
        partitions.require(
                Integer.bitCount(partitions.value.asInt()) == 1, "must be a power of two, not " + partitions.value);
        Field shrink = spec.get("shrink");
        shrink.require(
                !shrink.text().equals("Evict") || !spec.get("eviction").text().equals("None"),
                "Evict needs a policy that chooses the entries; set spec.eviction to S3FIFO or LFUK, or keep Hold");
        Field evictKeys = spec.get("evictKeys");
        evictKeys.require(
                !evictKeys.text().equals("WithTtl")
                        || !spec.get("eviction").text().equals("None"),
                "WithTtl needs a policy that chooses among the keys; set spec.eviction to S3FIFO or LFUK, or keep All");
        window(spec.get("rebalance").get("window"));
        window(spec.get("hotKeys").get("window"));
        Set<String> names = new HashSet<>();
        for (Field pool : spec.get("extraPools").items()) {
            Field name = pool.get("name");
            name.require(!name.text().equals(Pool.DEFAULT), Pool.RESERVED);
            name.require(names.add(name.text()), "another pool is called " + name.value);
            capacity(pool.get("capacity"));
            podTemplate(pool.get("podTemplate"));
        }
        autoscaling(spec.get("autoscaling"));
        topology(spec.get("topology"));
        SpatialRules.check(spec.get("spatial"));
    }

    private static void capacity(Field capacity) {
        between(capacity.get("memory"), "32Mi", "4Ti");
        between(capacity.get("network"), "1k", "1T");
        between(capacity.get("cpu"), "1m", "64");
    }

    private static void between(Field field, String least, String most) {
        if (!field.usable()) {
            return;
        }
        String text = field.text();
        BigDecimal amount = new Quantity(text).getNumericalAmount();
        String hint = text.endsWith("m") && !least.endsWith("m")
                ? "; the suffix m means thousandths of a byte, so you may want "
                        + text.replace("m", least.endsWith("i") ? "Mi" : "M")
                : "";
        field.require(
                amount.compareTo(new Quantity(least).getNumericalAmount()) >= 0,
                "must be at least " + least + ", not " + text + hint);
        field.require(
                amount.compareTo(new Quantity(most).getNumericalAmount()) <= 0,
                "must be at most " + most + ", not " + text);
    }

    static void window(Field field) {
        if (field.usable()) {
            field.require(Durations.parse(field.text()).toSeconds() >= 1, Durations.TOO_SHORT);
        }
    }

    private static void autoscaling(Field autoscaling) {
        Field most = autoscaling.get("maxNodes");
        notAbove(autoscaling.get("minNodes"), most);
        window(autoscaling.get("window"));
        for (Field schedule : autoscaling.get("schedules").items()) {
            notAbove(schedule.get("minNodes"), most);
            window(schedule.get("duration"));
            Field cron = schedule.get("cron");
            try {
                Schedule.parseCron(cron.text());
            } catch (IllegalArgumentException e) {
                cron.require(false, cron.value + " is not five cron fields such as \"0 8 * * 1-5\": " + e.getMessage());
            }
            Field zone = schedule.get("timeZone");
            try {
                var unused = ZoneId.of(zone.text());
            } catch (DateTimeException e) {
                zone.require(false, zone.value + " is not an IANA time zone such as Europe/Paris");
            }
        }
    }

    private static void notAbove(Field least, Field most) {
        if (most.usable()) {
            least.require(
                    least.value.asInt() <= most.value.asInt(),
                    least.value + " is more than maxNodes, which is " + most.value);
        }
    }

    private static void topology(Field topology) {
        Set<String> sites = new HashSet<>();
        for (Field site : topology.get("sites").items()) {
            site.require(site.text().matches(LABEL_VALUE), site.value + " cannot be the value of a host label");
            site.require(sites.add(site.text()), site.value + " is listed twice");
        }
        List<Field> links = topology.get("links").items();
        for (Field link : links) {
            link.get("to")
                    .require(!link.get("to").text().equals(link.get("from").text()), "must differ from `from`");
            for (Field end : List.of(link.get("from"), link.get("to"))) {
                end.require(sites.isEmpty() || sites.contains(end.text()), end.value + " is not among topology.sites");
            }
        }
        Field placement = topology.get("copyPlacement");
        placement.require(!placement.text().equals("Path") || !links.isEmpty(), Topology.PATH_NEEDS_LINKS);
    }

    private void podTemplate(Field template) {
        Field spec = template.get("spec");
        if (!spec.usable()) {
            return;
        }
        if (known.stream().noneMatch(problem -> problem.field().startsWith(spec.path))) {
            problems.addAll(KubernetesTypes.check(spec.value, PodSpec.class, spec.path));
        }
        for (String list : List.of("containers", "initContainers", "volumes")) {
            for (Field item : spec.get(list).items()) {
                item.require(item.value.hasNonNull("name"), "needs a name");
            }
        }
    }

    /** A field of the JSON tree, which may be absent. */
    final class Field {
        final JsonNode value;
        final String path;

        Field(JsonNode value, String path) {
            this.value = value;
            this.path = path;
        }

        Field get(String name) {
            return new Field(value.path(name), path + "." + name);
        }

        List<Field> items() {
            List<Field> items = new ArrayList<>();
            for (int i = 0; value.isArray() && i < value.size(); i++) {
                items.add(new Field(value.get(i), path + "[" + i + "]"));
            }
            return items;
        }

        String text() {
            return value.asText();
        }

        boolean usable() {
            return !value.isMissingNode()
                    && known.stream().noneMatch(problem -> problem.field().equals(path));
        }

        void require(boolean holds, String cause) {
            if (!holds && usable()) {
                problems.add(new Problem(path, cause));
            }
        }
    }
}
