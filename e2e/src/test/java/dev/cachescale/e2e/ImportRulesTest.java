package dev.cachescale.e2e;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;

class ImportRulesTest {
    private static final JavaClasses MAIN = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .withImportOption(location -> !location.contains("/test/")
                    && !location.contains("-tests.jar")
                    && !location.contains("jmh_generated"))
            .importPackages("dev.cachescale");

    /** The node's packages, lowest first. Each may import only those before it. */
    private static final List<String> NODE = List.of(
            "memory",
            "runtime",
            "resp",
            "lease",
            "peer",
            "session",
            "stats",
            "store.log",
            "store.budget",
            "store.change",
            "store.index",
            "store.usage",
            "store.record",
            "store.table",
            "store.eviction",
            "store.type",
            "store.type.fields",
            "store.type.string",
            "store.type.hash",
            "store.type.set",
            "store.type.zset",
            "store.type.list",
            "store",
            "command",
            "command.multikey",
            "command.builtin.common",
            "command.builtin.string",
            "command.builtin.collection",
            "command.builtin.zset",
            "command.builtin.list",
            "command.builtin.sort",
            "command.builtin.key",
            "command.builtin.server",
            "command.builtin.connection",
            "command.builtin",
            "partition",
            "replication",
            "context",
            "routing",
            "spi",
            "shard",
            "net",
            "feature.hotkeys.policy",
            "feature.hotkeys",
            "feature.client",
            "feature.pubsub",
            "feature.tracking",
            "feature.blocking",
            "feature.spatial.cache",
            "feature.spatial.postgis",
            "feature.spatial",
            "feature",
            "admin");

    /** The operator's packages, likewise. */
    private static final List<String> OPERATOR = List.of(
            "plan",
            "plan.balance",
            "plan.backup",
            "plan.place",
            "plan.rollout",
            "plan.scale",
            "plan.spatial",
            "fleet.model",
            "fleet.port",
            "fleet.state",
            "fleet.observe",
            "fleet.capacity",
            "fleet.membership",
            "fleet.placement",
            "fleet.status",
            "fleet",
            "spec",
            "console",
            "local",
            "kubernetes.objects",
            "kubernetes.election",
            "kubernetes.informer",
            "kubernetes",
            "cli");

    @Test
    void eachPackageOfTheNodeImportsOnlyThoseBelowIt() {
        checkLayers("node", NODE);
    }

    @Test
    void eachPackageOfTheOperatorImportsOnlyThoseBelowIt() {
        checkLayers("operator", OPERATOR);
    }

    @Test
    void theRequestPathImportsNoFeature() {
        noClasses()
                .that()
                .resideInAnyPackage(ours("node"))
                .and()
                .resideOutsideOfPackages(ours("node.feature", "node.admin"))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(ours("node.feature"))
                .check(MAIN);
    }

    @Test
    void featuresPlugInOnlyThroughTheirInterfaces() {
        forbid("node.feature", ours("node.shard", "node.net", "node.replication", "node.command.builtin"));
    }

    @Test
    void onlyTheStoreKnowsHowEntriesLie() {
        noClasses()
                .that()
                .resideOutsideOfPackages(ours("node.store"))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        ours("node.store.log", "node.store.index", "node.store.table", "node.store.eviction"))
                .check(MAIN);
    }

    @Test
    void theStoreKnowsNothingOfRequestsOrPeers() {
        forbid("node.store", ours("node.resp", "node.session", "node.peer", "node.lease"));
    }

    @Test
    void theToolsInTheImageImportNoOtherTool() {
        for (String part : ours("tools.load", "tools.resp")) {
            classes()
                    .that()
                    .resideInAPackage(part)
                    .should()
                    .onlyDependOnClassesThat(resideOutsideOfPackage("dev.cachescale..")
                            .or(resideInAnyPackage(ours("tools.load", "tools.resp", "protocol"))))
                    .check(MAIN);
        }
    }

    @Test
    void theProtocolIsPlainJava() {
        classes()
                .that()
                .resideInAnyPackage(ours("protocol"))
                .should()
                .onlyDependOnClassesThat()
                .resideInAnyPackage("dev.cachescale.protocol..", "java..", "javax..", "org.jspecify..")
                .check(MAIN);
    }

    @Test
    void modulesImportOneWay() {
        forbid("node", ours("operator", "crds", "client", "tools"));
        forbid("operator", ours("node", "client", "tools"));
        forbid("client", ours("node", "operator", "crds", "tools"));
        forbid("crds", ours("node", "operator", "client", "tools"));
    }

    @Test
    void plansAndTheLoopKnowNoPlatform() {
        for (String part : new String[] {"operator.plan", "operator.fleet"}) {
            forbid(part, ours("crds", "operator.kubernetes", "operator.local", "operator.console"));
            forbid(part, "io.fabric8..", "io.javaoperatorsdk..", "io.quarkus..");
        }
        forbid("operator.plan", ours("operator.fleet"));
    }

    @Test
    void aNodeNeverTalksToKubernetes() {
        forbid("node", "io.fabric8..");
    }

    @Test
    void onlyTheNodesShellKnowsNettyOrQuarkus() {
        noClasses()
                .that()
                .resideInAnyPackage(ours("node"))
                .and()
                .resideOutsideOfPackages(ours("node.net", "node.admin"))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("io.netty..", "io.vertx..", "io.quarkus..")
                .check(MAIN);
    }

    @Test
    void packagesFormNoCycle() {
        slices().matching("dev.cachescale.(**)").should().beFreeOfCycles().check(MAIN);
    }

    @Test
    void noStaticFieldCanChange() {
        fields().that().areStatic().should().beFinal().check(MAIN);
    }

    @Test
    void everyPackageIsNullMarked() {
        assertThat(MAIN.stream().map(JavaClass::getPackage).distinct())
                .allMatch(found -> found.isAnnotatedWith(NullMarked.class), "annotated with @NullMarked");
    }

    /** Also fails for a package that the list lacks, so a new one has to be given its place. */
    private static void checkLayers(String module, List<String> lowestFirst) {
        List<String> packages = lowestFirst.stream()
                .map(name -> "dev.cachescale." + module + "." + name)
                .toList();
        assertThat(MAIN.that(resideInAnyPackage(ours(module))).stream()
                        .map(JavaClass::getPackageName)
                        .distinct())
                .containsExactlyInAnyOrderElementsOf(packages);
        for (int i = 0; i < packages.size() - 1; i++) {
            String[] above = packages.subList(i + 1, packages.size()).toArray(String[]::new);
            noClasses()
                    .that()
                    .resideInAPackage(packages.get(i))
                    .should()
                    .dependOnClassesThat()
                    .resideInAnyPackage(above)
                    .check(MAIN);
        }
    }

    private static void forbid(String part, String... packages) {
        noClasses()
                .that()
                .resideInAnyPackage(ours(part))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(packages)
                .check(MAIN);
    }

    private static String[] ours(String... parts) {
        return Arrays.stream(parts).map(part -> "dev.cachescale." + part + "..").toArray(String[]::new);
    }
}
