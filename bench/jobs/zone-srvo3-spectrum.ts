import { srvo3Job } from '../zone';

export default srvo3Job(1e-2, 0.936128121715, { from: 10, to: 15 });
