import com.bigdata.rdf.sail.webapp.BigdataRDFServletContextListener;
import com.bigdata.rdf.sail.webapp.RESTServlet;
import com.bigdata.rdf.sparql.ast.service.ServiceRegistry;
import com.bigdata.rdf.store.BDS;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.servlet.ServletContextHandler;

/** Blazegraph's own SPARQL servlet on loopback. Arguments: the port, and whether to index text. */
public class Blazegraph {
    // Triples mode with no inference, as Wikidata runs it.
    static final String PROPERTIES = """
        com.bigdata.journal.AbstractJournal.file=data.jnl
        com.bigdata.journal.AbstractJournal.bufferMode=DiskRW
        com.bigdata.journal.AbstractJournal.forceOnCommit=No
        com.bigdata.journal.AbstractJournal.doubleSync=false
        com.bigdata.btree.writeRetentionQueue.capacity=4000
        com.bigdata.btree.BTree.branchingFactor=128
        com.bigdata.rdf.sail.bufferCapacity=100000
        com.bigdata.rdf.sail.truthMaintenance=false
        com.bigdata.rdf.store.AbstractTripleStore.axiomsClass=com.bigdata.rdf.axioms.NoAxioms
        com.bigdata.rdf.store.AbstractTripleStore.quads=false
        com.bigdata.rdf.store.AbstractTripleStore.statementIdentifiers=false
        com.bigdata.rdf.store.AbstractTripleStore.textIndex=%s
        """;

    public static void main(String[] arguments) throws Exception {
        Files.writeString(Path.of("store.properties"), PROPERTIES.formatted(arguments[1]));
        // Any other SERVICE would be a call to the host in its IRI.
        ServiceRegistry.getInstance().setWhitelistEnabled(true);
        ServiceRegistry.getInstance().addWhitelistURL(BDS.SEARCH.stringValue());

        var context = new ServletContextHandler();
        context.setInitParameter("propertyFile", "store.properties");
        context.setInitParameter("namespace", "kb");
        context.setInitParameter("create", "true");
        context.setInitParameter("queryTimeout", "60000");
        context.setMaxFormContentSize(20_000_000);
        context.addEventListener(new BigdataRDFServletContextListener());
        context.addServlet(RESTServlet.class, "/sparql");

        var server = new Server(new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[0])));
        server.setHandler(context);
        server.start();
    }
}
