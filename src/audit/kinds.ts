import { text, type Text } from '../kernel/text.js';

// A kind is `noun.verb`. These words put it in plain language; one that is missing shows as it is stored.

const nouns: Record<string, [name: Text, verbs: string]> = {
  sign_in: [text('Ingreso', 'Sign-in'), 'password terminal_key code_requested code factor completed refused ended'],
  authorization: [text('Autorización', 'Authorization'), 'granted refused'],
  token: [text('Token', 'Token'), 'issued refused revoked'],
  grant: [text('Tokens de una aplicación', 'An application’s tokens'), 'revoked'],
  key: [text('Clave', 'Key'), 'checked changed locked expiry_warned handed_over'],
  recovery: [text('Olvidé la contraseña', 'Recovery'), 'requested refused factor'],
  factor: [text('Segundo factor', 'Second factor'), 'added removed reset codes_renewed'],
  user: [text('Usuario', 'User'), 'created updated blocked unblocked cancelled key_assigned factors_reset'],
  terminal: [text('Terminal', 'Terminal'), 'created updated blocked unblocked cancelled key_assigned holder_changed'],
  profile: [text('Perfil', 'Profile'), 'created updated'],
  entity: [
    text('Entidad', 'Entity'),
    'created updated activated suspended reinstated excluded segment_withdrawn withdrawal_planned withdrawal_lifted',
  ],
  schedule: [text('Calendario', 'Schedule'), 'date_reached'],
  roster: [text('Archivo de usuarios o entidades', 'Roster'), 'confirmed exported keys_delivered'],
  third_party: [text('Tercero', 'Third party'), 'opened assigned closed'],
  request: [text('Solicitud', 'Request'), 'filed endorsed approved rejected collected'],
  action: [text('Acción administrativa', 'Administrative action'), 'refused'],
  segment: [text('Segmento', 'Segment'), 'created updated'],
  api: [text('API', 'API'), 'created updated'],
  application: [text('Aplicación', 'Application'), 'created updated secret_rotated'],
  session_date: [text('Fecha de sesión', 'Session date'), 'set'],
  signing_keys: [text('Llaves de firma', 'Signing keys'), 'created rotated retired'],
  master_key: [text('Llave maestra', 'Master key'), 'rotated'],
  audit: [text('Auditoría', 'Audit'), 'exported reported forgery_found'],
};

const spanishVerbs: Record<string, string> = {
  password: 'contraseña',
  terminal_key: 'clave de terminal',
  code_requested: 'envío del código',
  code: 'código',
  factor: 'segundo factor',
  completed: 'completado',
  refused: 'rechazo',
  ended: 'cierre',
  granted: 'concesión',
  issued: 'emisión',
  revoked: 'revocación',
  checked: 'comprobación',
  changed: 'cambio',
  locked: 'bloqueo por intentos',
  expiry_warned: 'aviso de vencimiento',
  handed_over: 'entrega',
  requested: 'solicitud',
  added: 'registro',
  removed: 'retiro',
  reset: 'restablecimiento',
  codes_renewed: 'códigos de respaldo nuevos',
  created: 'creación',
  updated: 'modificación',
  blocked: 'inactivación',
  unblocked: 'activación',
  cancelled: 'cancelación',
  key_assigned: 'clave asignada',
  holder_changed: 'cambio de titular',
  activated: 'activación',
  suspended: 'suspensión',
  reinstated: 'reactivación',
  excluded: 'exclusión',
  segment_withdrawn: 'retiro de un segmento',
  withdrawal_planned: 'plan de retiro',
  withdrawal_lifted: 'plan de retiro levantado',
  date_reached: 'fecha cumplida',
  opened: 'apertura',
  assigned: 'asignación',
  closed: 'cierre',
  filed: 'presentación',
  endorsed: 'primera aprobación',
  approved: 'aprobación',
  rejected: 'rechazo',
  collected: 'claves recogidas',
  secret_rotated: 'secreto nuevo',
  set: 'cambio',
  rotated: 'rotación',
  retired: 'retiro',
  exported: 'exportación',
  confirmed: 'importación confirmada',
  keys_delivered: 'claves descargadas',
  factors_reset: 'retiro de los segundos factores',
  reported: 'informe',
  forgery_found: 'registro falso',
};

export function describeKind(kind: string): Text {
  const [noun = '', verb = ''] = kind.split('.');
  const { es, en } = nouns[noun]?.[0] ?? text(noun, noun);
  return text(`${es}: ${spanishVerbs[verb] ?? verb}`, `${en}: ${verb.replaceAll('_', ' ')}`);
}

export const auditKinds = Object.entries(nouns).flatMap(([noun, [, verbs]]) =>
  verbs.split(' ').map((verb) => `${noun}.${verb}`),
);
