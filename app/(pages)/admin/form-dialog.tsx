"use client";
import { useRouter } from "next/navigation";
import { type ReactNode, type SyntheticEvent, useId, useRef, useState } from "react";
import { type ApiRequest, useApi } from "../../ui/shell/use-api.ts";
import { Problem } from "./parts.tsx";

interface FormProps<Answer> {
  /** The dialog's heading, and the whole name of the button that opens it. */
  title: string;
  submit: string;
  request: ApiRequest | ((form: FormData) => ApiRequest);
  /** What to show before the dialog closes, such as a secret that is told only once. */
  shown?(answer: Answer): ReactNode;
  children: ReactNode;
}

function Dialog<Answer>({
  title,
  submit,
  request,
  shown,
  children,
  onClose,
}: FormProps<Answer> & { onClose(changed: boolean): void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const changed = useRef(false);
  const heading = useId();
  const [result, setResult] = useState<ReactNode>();
  const { send, busy, problem } = useApi<Answer>();
  const close = () => dialog.current?.close();
  const onSubmit = (event: SyntheticEvent<HTMLFormElement>) => {
    event.preventDefault();
    send(typeof request === "function" ? request(new FormData(event.currentTarget)) : request, (answer) => {
      changed.current = true;
      const toShow = shown?.(answer);
      if (toShow) setResult(toShow);
      else close();
    });
  };
  const show = (element: HTMLDialogElement | null) => {
    if (!element || dialog.current) return;
    dialog.current = element;
    element.showModal();
  };
  return (
    <dialog
      ref={show}
      className="dialog"
      aria-labelledby={heading}
      // An answer that nobody sees could hold a token.
      onCancel={(event) => busy && event.preventDefault()}
      onClose={() => onClose(changed.current)}
    >
      <form onSubmit={onSubmit} className="admin-form">
        <h2 id={heading}>{title}</h2>
        {result ?? children}
        <Problem text={problem} />
        <div className="actions">
          <button type="button" className={result ? "button primary" : "button"} onClick={close} disabled={busy}>
            {result ? "Done" : "Cancel"}
          </button>
          {!result && (
            <button type="submit" className="button primary" aria-busy={busy}>
              {submit}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}

/** A button that opens a form, which goes to the API. `short` is its text in a table's row. */
export function FormDialog<Answer>({ short, ...form }: FormProps<Answer> & { short?: string }): ReactNode {
  const router = useRouter();
  const [open, setOpen] = useState(false);
  const onClose = (changed: boolean) => {
    setOpen(false);
    if (changed) router.refresh();
  };
  return (
    <>
      <button
        type="button"
        className={short ? "button small" : "button primary"}
        aria-label={form.title}
        onClick={() => setOpen(true)}
      >
        {short ?? form.title}
      </button>
      {open && <Dialog {...form} onClose={onClose} />}
    </>
  );
}
