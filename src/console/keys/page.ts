import { eraseBatch, giveOut, openBatch, type OpenedSecret } from '../../directory/people/kept-keys.js';
import { noKeysKept, surveyBatch } from '../../documents/kept-letters.js';
import { text } from '../../kernel/text.js';
import { IN_CONSOLE } from '../../records/kept-secrets.js';
import { holderOf } from '../../rules/principal.js';
import { atInstant, type Button } from '../../web/content.js';
import { redirectWith } from '../../web/flash.js';
import { readForm } from '../../web/form.js';
import { seeOther } from '../../web/request.js';
import { linkTo, primary, renderConsole, route, type Visit } from '../kit/console.js';
import { CONTINUE } from '../kit/secrets.js';
import { batchIn, IMPORTED_KEYS } from './batch.js';

const PER_PAGE = 50;

function letterButtons(base: string, starts: string[], many: boolean): Button[] {
  if (starts.length > 1) {
    return starts.map((from) =>
      linkTo(`${base}/letters`, text(`Cartas desde ${from} (PDF)`, `Letters from ${from} (PDF)`), { from }),
    );
  }
  const label = many
    ? text('Cartas de entrega (PDF)', 'Handover letters (PDF)')
    : text('Carta de entrega (PDF)', 'Handover letter (PDF)');
  return [primary(linkTo(`${base}/letters`, label))];
}

function titleOf(batch: string | undefined, [first, second]: OpenedSecret[]) {
  if (!batch) return IMPORTED_KEYS;
  if (!first?.principal) return text('Secreto generado', 'Generated secret');
  return second ? text('Claves asignadas', 'Assigned keys') : text('Clave asignada', 'Assigned key');
}

async function showBatch(visit: Visit): Promise<void> {
  const { core, actor, query } = visit;
  const { batch, base } = batchIn(visit);
  const { items, next } = await openBatch(core, actor, batch, { from: query.from, limit: PER_PAGE });
  const [first] = items;
  if (!first) throw noKeysKept();
  await giveOut(core, actor, items);
  const { starts, soonest, latest } = await surveyBatch(core, actor, batch);
  const onward = first.kept.onward ?? `/console${base}/handover`;
  const isSeveral = !batch || onward.endsWith(`${base}/handover`);
  const forKeys = [
    ...letterButtons(base, starts, isSeveral),
    batch
      ? linkTo(`${base}/receipt`, text('Constancia (PDF)', 'Receipt (PDF)'))
      : linkTo(`${base}/sheet`, text('Descargar las claves (Excel)', 'Download the keys (Excel)')),
    {
      href: onward,
      label: isSeveral
        ? text('Registrar las entregas', 'Record the handovers')
        : text('Registrar la entrega', 'Record the handover'),
    },
  ];
  renderConsole(visit, 'secrets', {
    title: titleOf(batch, items),
    secrets: items.map(({ kept, principal, password }) => ({
      label: kept.login,
      holder: principal && holderOf(principal)?.name,
      value: password,
    })),
    areKeys: first.principal !== undefined,
    buttons: first.principal ? forKeys : [{ label: CONTINUE, href: onward }],
    kept: { until: soonest, through: latest },
    next,
  });
}

async function erase(visit: Visit): Promise<void> {
  const { core, ctx, actor } = visit;
  const form = await readForm(core, ctx);
  if (!form.get('saved')) {
    const message = text(
      'No se borró nada. Marque la casilla si ya guardó lo que necesita.',
      'Nothing was erased. Tick the box if you have kept what you need.',
    );
    return redirectWith(core, ctx, ctx.url, { tone: 'warning', message });
  }
  // A page that was opened before another import must not erase that import's keys.
  await eraseBatch(core, actor, batchIn(visit).batch, Number(form.get('through')));
  const message = text(
    'Se borró la copia. Lo que usted entregó sigue sirviendo.',
    'The copy was erased. What you handed over goes on working.',
  );
  redirectWith(core, ctx, '/console', { tone: 'success', message });
}

async function listBatches(visit: Visit): Promise<void> {
  const { items } = await openBatch(visit.core, visit.actor, IN_CONSOLE);
  const kept = items.map((opened) => opened.kept).sort((a, b) => b.until - a.until);
  const [newest] = kept;
  if (newest && kept.every(({ batch }) => batch === newest.batch))
    return seeOther(visit.ctx, `/console/keys/${newest.batch}`);
  const table = {
    columns: [text('De', 'Of'), text('Disponible hasta', 'Available until')],
    rows: kept.map(({ batch, login, until }) => [linkTo(`/keys/${batch}`, login), atInstant(until)]),
    empty: text('No tiene claves ni secretos recientes.', 'You have no recent keys or secrets.'),
  };
  renderConsole(visit, 'sections', {
    title: text('Claves y secretos recientes', 'Recent keys and secrets'),
    back: linkTo('', text('Inicio', 'Home')),
    sections: [{ table }],
  });
}

export const keptPages = [
  route('/keys', listBatches),
  route('/keys/:batch', showBatch),
  route('/keys/:batch', erase, 'POST'),
];
