import type { ReactNode } from "react";
import { pageContext } from "../../server/http/page-context.ts";
import { ansibleConfigLines } from "../../server/setup-lines.ts";
import { Copyable } from "../../ui/copy.tsx";
import { shellQuoted } from "../../ui/format.ts";
import { PageHead, Panel } from "../../ui/panel.tsx";
import { visitor } from "../../ui/shell/request.ts";

function Step({ text, label, children }: { text: string[]; label: string; children: ReactNode }): ReactNode {
  return (
    <li>
      <p>{children}</p>
      <Copyable text={text.join("\n")} label={label} />
    </li>
  );
}

export async function Instructions({ title }: { title: string }): Promise<ReactNode> {
  const { publicUrl, principal } = await visitor();
  const collection = shellQuoted(`${publicUrl}/api/v1/collection/playtrail-recorder.tar.gz`);
  const lastSteps = (
    <>
      {principal !== "local" && (
        <Step text={["export PLAYTRAIL_TOKEN=..."]} label="the token line">
          This server needs a token. Make one on it with <code>playtrail token create --role record</code>, and give it
          to Ansible:
        </Step>
      )}
      <Step text={["ansible-playbook site.yml"]} label="the command">
        Run any playbook. It appears under Runs while it is still going.
      </Step>
    </>
  );
  return (
    <>
      <PageHead title={title}>
        Playtrail records through an Ansible callback. It removes secrets on the controller, and never makes a run wait
        for this server.
      </PageHead>
      <div className="halves">
        <Panel title="On the server’s own machine">
          <ol className="steps">
            <Step
              text={ansibleConfigLines({ url: publicUrl, root: pageContext().packageRoot })}
              label="the local settings"
            >
              Add these lines to <code>ansible.cfg</code>.
            </Step>
            {lastSteps}
          </ol>
        </Panel>
        <Panel title="On another controller" note="It needs no Node.js">
          <ol className="steps">
            <Step text={[`ansible-galaxy collection install ${collection}`]} label="the install command">
              Install the collection from this server.
            </Step>
            <Step
              text={[
                "[defaults]",
                "callbacks_enabled = playtrail.recorder.playtrail",
                "",
                "[playtrail]",
                `url = ${publicUrl}`,
              ]}
              label="the remote settings"
            >
              Add these lines to <code>ansible.cfg</code>.
            </Step>
            {lastSteps}
          </ol>
        </Panel>
      </div>
    </>
  );
}
