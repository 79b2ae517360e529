import { recordRefusedAction } from '../../directory/kit/refused-actions.js';
import type { WithKey } from '../../directory/model/principals.js';
import type { Reach } from '../../directory/overviews/reach.js';
import { digest } from '../../kernel/ids.js';
import { Refusal, refusalStatus } from '../../kernel/refusal.js';
import { text, type Text } from '../../kernel/text.js';
import type { Request } from '../../records/requests.js';
import type { Section } from '../../web/content.js';
import type { Field } from '../../web/field.js';
import { inputOf, refilled } from '../../web/fields.js';
import { feedbackOf, redirectWith } from '../../web/flash.js';
import { readForm } from '../../web/form.js';
import type { Link } from '../../web/page.js';
import { seeOther } from '../../web/request.js';
import { renderConsole, route, type ConsoleRoute, type Frame, type Visit } from './console.js';
import { findKeptForm } from './kept-forms.js';
import { reachSection } from './reach.js';
import { showKeys, showOnce, showSecret, type ClientSecret, type OnlyCopy } from './secrets.js';
import { NOT_SENT_YET } from './sign-in-again.js';

export interface Outcome {
  /** Where to go on. Back when left out. */
  to?: Link;
  /** `null` for a step that only leads to another form. */
  message?: Text | null;
  tone?: 'success' | 'warning';
  keys?: WithKey[];
  /** Where their handover is recorded, if not on the first one's own page. */
  handoverPath?: string;
  secret?: ClientSecret;
  onlyCopy?: OnlyCopy;
  /** The change waits for a second administrator. */
  pending?: Request;
}

export interface Review {
  token: string;
  sections: Section[];
  danger?: boolean;
}

/** A form over one operation. */
export interface Action extends Frame {
  back: Link;
  intro?: Text;
  /** For a form that few need: it stays closed under this line. */
  foldedUnder?: Text;
  sections?: Section[];
  fields: (Field | false | undefined)[];
  submit?: Text;
  danger?: boolean;
  /** Of the record that the form shows. */
  revision?: number;
  /** What to say if that record has changed since. */
  ifStale?: Text;
  /** Whom the change would cut off. If that is anyone, it is shown and the form must be sent again. */
  preview?(input: Record<string, unknown>): Promise<Reach | undefined>;
  /** What the form would do now. Only a form that was shown this same `token` is performed, and `perform` is given it. */
  review?(input: Record<string, unknown>): Promise<Review>;
  perform(input: Record<string, unknown>, revision: number | undefined, token?: string): Promise<Outcome | void>;
}

const SAVED = text('Los cambios quedaron guardados.', 'The changes were saved.');

const SEE_STORED = text(
  'Otra persona modificó este registro mientras usted lo editaba, y nada suyo se guardó. Cada campo distinto muestra lo que dice ahora; revíselos y guarde de nuevo.',
  'Someone else changed this record while you were editing it, and nothing of yours was saved. Each field that differs shows what it says now; review them and save again.',
);

const NOT_YET = text(
  'Todavía no se ha hecho ningún cambio. Revise a quién alcanza y confírmelo al final de la página.',
  'Nothing has changed yet. Review whom it reaches, and confirm it at the end of the page.',
);

const REVIEW_AGAIN = text(
  'Algo cambió después de la vista previa, así que no se hizo nada. Esto es lo que pasaría ahora.',
  'Something changed after the preview, so nothing was done. This is what would happen now.',
);

const confirming = ({ token, sections, danger }: Review, message = NOT_YET) => ({
  sections,
  submit: text('Confirmar', 'Confirm'),
  feedback: { tone: 'warning', message },
  danger,
  reviewed: token,
});

const fieldsOf = (action: Action) => action.fields.filter((field) => field !== false && field !== undefined);

function show(visit: Visit, action: Action, data: object = {}, status?: number): void {
  renderConsole(
    visit,
    'form',
    { submit: text('Guardar', 'Save'), ...action, fields: fieldsOf(action), ...data },
    status,
  );
}

/** A form that waited for a new sign-in comes back as it was typed, and on the revision that it was typed on. */
async function open(visit: Visit, action: Action): Promise<void> {
  const kept = await findKeptForm(visit.core, visit.who.principal.id, visit.keptForm);
  // With nothing to fill in, the preview is the first page.
  if (action.review && fieldsOf(action).length === 0) return show(visit, action, confirming(await action.review({})));
  if (!kept) return show(visit, action);
  const typed = new URLSearchParams(kept.fields);
  const revision = typed.get('revision') ?? undefined;
  show(visit, action, { ...refilled(fieldsOf(action), typed), revision, feedback: NOT_SENT_YET });
}

async function conclude(
  visit: Visit,
  action: Action,
  { to = action.back, message = SAVED, tone = 'success', keys = [], handoverPath, secret, onlyCopy, pending }: Outcome,
) {
  const { core, ctx } = visit;
  if (keys.some((key) => key.initialPassword)) return showKeys(visit, keys, handoverPath);
  if (onlyCopy) return showOnce(visit, [onlyCopy], to.href);
  if (secret) return showSecret(visit, secret, to);
  if (message === null) return seeOther(ctx, to.href);
  if (!pending) return redirectWith(core, ctx, to.href, { tone, message });
  const waiting = text(
    'El cambio espera la confirmación de otro Administrador del Sistema.',
    'The change waits for another system administrator to confirm it.',
  );
  redirectWith(core, ctx, `/console/requests/${pending.id}`, { tone: 'warning', message: waiting });
}

async function reviewOf(action: Action, input: Record<string, unknown>, seen: string): Promise<Review | undefined> {
  if (action.review) return action.review(input);
  const token = digest(JSON.stringify(input));
  const reach = token === seen ? undefined : await action.preview?.(input);
  return reach && { token, sections: [reachSection(reach)], danger: true };
}

async function submit(visit: Visit, describe: (visit: Visit) => Action | Promise<Action>): Promise<void> {
  const form = await readForm(visit.core, visit.ctx);
  const action = await describe(visit);
  const fields = fieldsOf(action);
  const input = inputOf(fields, form.fields);
  const revision = action.revision === undefined ? undefined : Number(form.get('revision'));
  try {
    const seen = form.get('reviewed');
    const review = await reviewOf(action, input, seen);
    if (review && review.token !== seen) {
      const shown = confirming(review, action.review && seen ? REVIEW_AGAIN : NOT_YET);
      return show(visit, action, { ...refilled(fields, form.fields), ...shown, revision });
    }
    await conclude(visit, action, (await action.perform(input, revision, seen)) ?? {});
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    await recordRefusedAction(visit.core, visit.actor, `POST ${String(visit.ctx.routerPath)}`, error);
    const stale = error.code === 'stale_revision';
    const ifStale = action.ifStale ?? (fields.length > 0 ? SEE_STORED : error.text);
    const feedback = { ...feedbackOf(error), ...(stale && { message: ifStale }) };
    // Once the other person's values have been shown, the form may overwrite them.
    const shown = { ...refilled(fields, form.fields, error.issues, { stale }), feedback, ...(!stale && { revision }) };
    show(visit, action, shown, refusalStatus[error.kind]);
  }
}

/** The routes that show a form and take it. A refused form comes back with everything that was typed. */
export const action = (path: string, describe: (visit: Visit) => Action | Promise<Action>): ConsoleRoute[] => [
  route(path, async (visit) => open(visit, await describe(visit))),
  { ...route(path, (visit) => submit(visit, describe), 'POST'), refills: true },
];
